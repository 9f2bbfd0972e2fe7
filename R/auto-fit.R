# Fits a mixture to weighted points; src/fit_mixture.c does the work. A mode is one cluster. It is
# a product of the families below, whichever Akaike's criterion prefers for each group of inputs.
#   normal     one law for all the scores that are left, which may be narrower than the standard one
#   moments    that law takes a group's sample moments, in which t, F and r are near half-spaces
#   histogram  one for all the inputs of a group
#   rows       one mixture for all the rows of a group
#   mapped     the normal law takes a hierarchy's centred coordinates, or a few axes and a radius
#
# `guarded` is the mixture to draw a mode from, and `narrow()` gives one that is nowhere wider than
# the standard law. `mass` is its share of the target, and `size` the effective number of the points
# that its `parameters` were fitted to. The base mode stands for the proposal's own bias.
new_mode <- function(guarded, narrow, size, parameters, mass = 1, is_base = FALSE) {
  mget(names(formals()))
}

base_mode <- function() {
  new_mode(NULL, function() NULL, size = Inf, parameters = 0, is_base = TRUE)
}

fixed_mode <- function(mixture, size = 1, mass = 1) {
  new_mode(mixture, function() mixture, size, parameters = 0, mass)
}

# A light mode gets more than its due, in case it has been underrated.
mode_shares <- function(modes) {
  even <- fit_tuning$even_share
  (1 - even) * proportions(gather_field(modes, "mass")) + even / length(modes)
}

# The components of all the modes, and the `base_share` that is left for the target's base.
modes_mixture <- function(modes) {
  shares <- mode_shares(modes)
  base_share <- sum(shares[gather_field(modes, "is_base")])
  c(join_mixtures(lapply(modes, `[[`, "guarded"), shares), base_share = base_share)
}

base_log_ratio <- function(target, points) {
  points$log_base %||% sampler_log_ratio(target$base, points$u, target$inputs)
}

# A column for each mode: the log of its density over the original one.
mode_log_ratios <- function(target, modes, points) {
  is_base <- gather_field(modes, "is_base")
  log_ratios <- matrix(0, n_points(points), length(modes))
  if (n_points(points) > 0 && any(is_base)) log_ratios[, is_base] <- base_log_ratio(target, points)
  if (n_points(points) > 0 && !all(is_base)) {
    mixtures <- lapply(modes[!is_base], `[[`, "guarded")
    log_ratios[, !is_base] <- target$space$log_ratios(target, mixtures, points)
  }
  log_ratios
}

mixture_log_ratio <- function(target, modes, points,
                              log_ratios = mode_log_ratios(target, modes, points)) {
  row_log_sum_exp(log_ratios + rep(log(mode_shares(modes)), each = n_points(points)))
}

# Refits any `modes` found before, whose `log_ratios` are known, and adds more up to `most`, as
# far as there are points for them. Of many points, the light ones are thinned out.
fit_modes <- function(target, points, weights, most = sampler_tuning$most_modes, modes = list(),
                      log_ratios = matrix(0, n_points(points), 0)) {
  kept <- generation_size(target, modes) * if (target$is_compiled) 2 / 3 else 3
  chance <- pmin(proportions(sqrt(weights)) * kept, 1)
  rows <- which(stats::runif(length(chance)) < chance)
  start <- list(modes = modes, ratios = log_ratios[rows, ])
  points <- take_points(points, rows)
  weights <- proportions((weights / chance)[rows])
  is_loose <- all(vapply(target$groups, `[[`, TRUE, "is_loose"))
  map <- centring(target$feet, points) %||% if (is_loose) radial_map(points$u, weights, fit_tuning)
  target["map"] <- list(map)
  data <- c(target$space$fit_data(target, points), list(weights = weights), points["log_size"])
  most <- min(most, length(modes) + ceiling(effective_size(weights) / fit_tuning$least_size))
  start$most <- max(most, length(modes))
  lapply(.Call(ffi_fit_mixture, data, start, fit_tuning, draw_key()), function(fit) {
    if (fit$origin > 0) replace(modes[[fit$origin]], "mass", fit$mass) else fitted_mode(target, fit)
  })
}

fitted_mode <- function(target, fit) {
  mixture <- function(parts) {
    components <- lapply(parts, target$space$component, fit, target)
    list(components = components, shares = gather_field(parts, "share"))
  }
  narrowed <- function(part) {
    spreads <- c("scale", "stretch")
    part$normal[spreads] <- lapply(part$normal[spreads], pmin.int, 1)
    replace(part, "shared", list(fit$parts[[1]]$shared))
  }
  narrow <- once(function() mixture(lapply(fit$parts, narrowed)))
  new_mode(mixture(fit$parts), narrow, fit$size, fit$parameters, fit$mass)
}
