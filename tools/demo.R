library(tailtilt)

writeLines("\nBucklew's detector (exactly 4.8168e-07)\n")
noise <- inputs(z = rv_iid(rv_normal(), 24))
summary(rare_prob(noise, ~ mean(z) > 1, rel_error = 0.001))

writeLines("\nLe Boudec's impulsive channel, with stand-in amplitudes (exactly 2.3497e-06)\n")
channel <- inputs(noise = rv_normal(0, 0.1), x = rv_impulses(interferers))
summary(rare_prob(channel, ~ noise + sum(x) > 3, rel_error = 0.001))
