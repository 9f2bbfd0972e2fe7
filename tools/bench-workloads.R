# Each workload: `run` is the package's call, and `peer` the same estimator for one block in R.
base_generator <- list(normal = stats::rnorm, exp = stats::rexp)
dqrng_generator <- list(normal = dqrng::dqrnorm, exp = dqrng::dqrexp)

workload <- function(inputs, event, bias, peer, has_dqrng = TRUE) {
  list(
    run = function(n, control) rare_prob(inputs, event, bias, n = n, control = control),
    peer = peer, has_dqrng = has_dqrng
  )
}

impulses <- lapply(interferers, function(amplitudes) {
  values <- c(-amplitudes, amplitudes, 0)
  twisted <- c(rep(1, 80), 432) / 512 * exp(5 * values)
  list(values = values, prob = twisted / sum(twisted), cgf = log(sum(twisted)))
})
channel_cgf <- 0.125 + sum(vapply(impulses, `[[`, 1, "cgf"))

workloads <- list(
  "Detector, 24 normals" = workload(
    inputs(z = rv_iid(rv_normal(), 24)), ~ mean(z) > 1, bias_shift(1),
    function(n, generator) {
      total <- .colSums(generator$normal(24 * n, 1), 24, n)
      exp(12 - total[total > 24])
    }
  ),
  "Impulsive channel" = workload(
    inputs(noise = rv_normal(0, 0.1), x = rv_impulses(interferers)), ~ noise + sum(x) > 3,
    bias_twist(5),
    function(n, generator) {
      total <- generator$normal(n, 0.05, 0.1)
      for (law in impulses) total <- total + law$values[sample.int(81, n, TRUE, law$prob)]
      exp(channel_cgf - 5 * total[total > 3])
    },
    has_dqrng = FALSE
  )
)
