# Draws the README's plot.
library(tailtilt)
set.seed(1)
noise <- inputs(z = rv_iid(rv_normal(), 24))
png("man/figures/variance.png", 1200, 720, res = 170)
plot(variance_curve(noise, ~ mean(z) > 1, bias_twist, theta = seq(0.3, 1.7, 0.1)))
invisible(dev.off())
print(rare_prob(noise, ~ mean(z) > 1))
