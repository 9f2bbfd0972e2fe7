# A bias that draws only within linear constraints, as src/region.h has it. Its `kind` of sampler is
# "box" or "union", and `region` is as normal_constraints() gives it.
region_bias <- function(kind, label, region, inputs, ...) {
  fields <- c(
    region[c("lower", "directions", "divisor", "freedom")],
    list(
      upper = region$upper %||% rep(Inf, length(region$lower)),
      forms = matrix_program(region$coefficients, region$offsets), ...
    )
  )
  new_bias("region", sampler = c(list(kind = kind), fields), label = label, rvs = inputs$rvs)
}

#' @export
describe_bias.tailtilt_bias_region <- function(bias) {
  bias$label
}

#' @export
needs_scores.tailtilt_bias_region <- function(bias) {
  TRUE
}

#' @export
bias_sampler.tailtilt_bias_region <- function(bias, inputs) {
  if (!identical(bias$rvs, inputs$rvs)) abort_other_inputs()
  c(bias$sampler, score_sampler(inputs)[c("changes", "copula")])
}
