# The laws of weighted sums of the inputs, with and without a bias, as point_program() takes them.
sum_point <- function(inputs, changes, sums) {
  columns <- rv_columns(inputs)
  is_used <- vapply(columns, function(own) any(sums[, own] != 0), logical(1))
  changes <- changes[is_used]
  columns <- columns[is_used]
  if (nrow(sums) > 1) {
    return(joint_normal_point(changes, columns, sums))
  }
  a <- sums[1, ]
  theta <- twist_along(changes, columns, a)
  if (!is.na(theta)) {
    cgf <- sum_cgf(linear_terms(inputs, a), theta)
    return(list(log_ratio = list(offset = cgf, coefficients = -theta * a)))
  }
  sides <- lapply(c(FALSE, TRUE), function(is_biased) {
    merge_terms(sum_terms(changes, columns, a, is_biased))
  })
  convolved_point(sides, a, sum_depth(changes))
}

sum_cgf <- function(terms, theta) {
  sum(vapply(terms, function(term) {
    sum(term$copies * rv_cumulants(term$rv, theta * term$coefficients)$value)
  }, 1))
}

# The theta of a bias that twists the sum itself, and otherwise NA.
twist_along <- function(changes, columns, a) {
  by <- unlist(lapply(changes, change_twist))
  if (anyNA(by)) {
    return(NA)
  }
  is_linked <- rep(vapply(changes, function(change) is_joint(change$rv), TRUE), lengths(columns))
  a <- a[unlist(columns)]
  theta <- sum(by * a) / sum(a^2)
  if (all((abs(by - theta * a) <= 1e-13 * abs(theta * a))[a != 0 | is_linked])) theta else NA
}

# The twist of each component, or NA if the change is not one. A shifted normal is twisted.
change_twist <- function(change) {
  rv <- rv_component(change$rv)
  if (change$kind == "shift" && rv$family == "normal") {
    return(change$by / rv$params[["sd"]]^2)
  }
  change$by * switch(change$kind, none = 0, twist = 1, NA)
}

# The mean and the root of the covariance of a normal input's components; NULL for any other input.
normal_moments <- function(change, is_biased) {
  rv <- rv_component(if (is_biased && change$kind == "law") change$law else change$rv)
  size <- change$rv$dim
  if (!rv$family %in% c("normal", "mvnormal")) {
    return(NULL)
  }
  mean <- rep_len(if (rv$dim > 1) rv$mean else rv$params[["mean"]], size)
  root <- if (rv$dim > 1) rv$root else diag(rv$params[["sd"]], size)
  switch(if (is_biased) change$kind else "none",
    shift = list(mean = mean + change$by, root = root),
    scale = list(mean = mean * change$by, root = root * rep(change$by, each = size)),
    twist = list(mean = mean + drop(crossprod(root) %*% change$by), root = root),
    list(mean = mean, root = root)
  )
}

normal_sums <- function(changes, columns, sums, is_biased) {
  mean <- 0
  sigma <- 0
  for (k in seq_along(changes)) {
    moments <- normal_moments(changes[[k]], is_biased)
    if (is.null(moments)) {
      abort_no_density("Sums that share inputs have a known joint law only if those are normal.")
    }
    own <- sums[, columns[[k]], drop = FALSE]
    mean <- mean + drop(own %*% moments$mean)
    sigma <- sigma + crossprod(moments$root %*% t(own))
  }
  if (length(mean) == 1) rv_normal(mean, sqrt(sigma[[1]])) else rv_mvnormal(mean, sigma)
}

joint_normal_point <- function(changes, columns, sums) {
  laws <- lapply(c(FALSE, TRUE), normal_sums, changes = changes, columns = columns, sums = sums)
  forms <- lapply(seq_len(nrow(sums)), function(k) list(offset = 0, coefficients = sums[k, ]))
  list(forms = forms, change = point_change(laws))
}

point_change <- function(laws) {
  list(rv = laws[[1]], name = "the sum", kind = "law", by = numeric(laws[[1]]$dim), law = laws[[2]])
}

# Each term is `copies` independent draws of `rv`, times `a`.
sum_terms <- function(changes, columns, a, is_biased) {
  unlist(recursive = FALSE, Map(function(change, own) {
    if (change$rv$family == "mvnormal") {
      return(
        list(list(rv = normal_sums(list(change), list(own), t(a), is_biased), a = 1, copies = 1))
      )
    }
    kinds <- complex(real = a[own], imaginary = change$by)
    lapply(which(!duplicated(kinds) & a[own] != 0), function(k) {
      rv <- if (is_biased) biased_law(change, k) else rv_component(change$rv)
      list(rv = rv, a = a[own][[k]], copies = sum(kinds == kinds[[k]]))
    })
  }, changes, columns))
}

# Terms with the same key have a sum in closed form, whose parameter is the sum of their `sizes`.
closed_form <- function(term) {
  is_biased <- term$rv$family == "biased"
  base <- if (is_biased) term$rv$rv else term$rv
  kinds <- switch(base$family,
    normal = c("twist", "shift", "scale"),
    exp = ,
    gamma = c("twist", "scale"),
    poisson = ,
    binomial = "twist"
  )
  keeps_family <- length(kinds) > 0 && (!is_biased || term$rv$kind %in% kinds)
  moments <- if (keeps_family) rv_cumulants(term$rv, 0)
  if (!isTRUE(moments$variance > 0)) {
    return(list(family = "other", key = term[c("rv", "a")], sizes = term$copies))
  }
  mean <- moments$mean
  variance <- moments$variance
  form <- switch(base$family,
    normal = list("normal", NULL, c(term$a * mean, term$a^2 * variance)),
    poisson = list("poisson", term$a, mean),
    binomial = list("binomial", c(term$a, mean / base$params[["size"]]), base$params[["size"]]),
    list("gamma", signif(term$a * variance / mean, 14), mean^2 / variance)
  )
  list(family = form[[1]], key = form[[2]], sizes = term$copies * form[[3]])
}

merge_terms <- function(terms) {
  forms <- lapply(terms, closed_form)
  keys <- lapply(forms, `[`, c("family", "key"))
  lapply(unique(keys), function(id) {
    sizes <- Reduce(`+`, lapply(forms[vapply(keys, identical, logical(1), id)], `[[`, "sizes"))
    one <- function(rv, a) list(rv = rv, a = a, copies = 1)
    switch(id$family,
      normal = one(rv_normal(sizes[[1]], sqrt(sizes[[2]])), 1),
      gamma = one(rv_gamma(sizes), id$key),
      poisson = one(rv_poisson(sizes), id$key),
      binomial = one(rv_binomial(sizes, id$key[[2]]), id$key[[1]]),
      c(id$key, copies = sizes)
    )
  })
}

# How far below its peak the original density of a sum can lie where the biased runs fall. The input
# weights bound that.
sum_depth <- function(changes) {
  dim <- sum(vapply(changes, function(change) change$rv$dim, 1))
  log_weight <- draw_runs(proposal_sampler(list(changes), 1), dim, c(0, 0), 0:255)$log_weight
  45 + min(max(-log_weight[is.finite(log_weight)], 0), 5000)
}
