# A family of tests on `n` subjects. `test(k)` gives the k-th, or else the reason why there is none.
# It is a built-in test, whose `subjects` are those with data; or for a function, a design.
new_family <- function(terms, n, statistic, test) {
  if (length(terms) == 0) abort_argument("There is nothing to test.")
  mget(names(formals()))
}

family_test <- function(design, statistic, subjects) {
  if (is.function(statistic)) {
    return(design)
  }
  c(built_in_test(design, statistic), list(method = design$method, subjects = subjects))
}

# The reason for an error in one test's data, in place of that test.
or_reason <- function(code) {
  tryCatch(code, tailtilt_error_argument = function(error) sub("\n.*", "", conditionMessage(error)))
}

column_family <- function(x, by, statistic) {
  if (is_numberlike(x) && is.null(dim(x))) x <- data.frame(x = x)
  if (!is.data.frame(x) && !all(is.matrix(x), is_numberlike(x))) {
    abort_must("x", "a numeric matrix or a data frame, with a column for each response", x)
  }
  if (!is.atomic(by) || length(by) != nrow(x)) {
    abort_argument(
      sprintf(
        "`by` must have a value for each of the %s rows of `x`, not %s.", format_count(nrow(x)),
        describe(by)
      ),
      if (length(by) == ncol(x)) "If the subjects are the columns of `x`, give `t(x)`."
    )
  }
  subjects <- which(!is.na(by))
  whole <- observed_design(as.double(seq_along(by)), by)
  statistic <- check_statistic(statistic, whole)
  terms <- colnames(x) %||% as.character(seq_len(ncol(x)))
  new_family(terms, nrow(x), statistic, function(k) {
    response <- if (is.data.frame(x)) x[[k]] else x[, k]
    or_reason(column_test(response, whole, statistic, subjects))
  })
}

column_test <- function(response, design, statistic, subjects) {
  if (!is_numberlike(response) || NCOL(response) > 1) {
    return("The response is not a vector of numbers.")
  }
  response <- as.double(response[subjects])
  is_seen <- !is.na(response)
  if (all(response[is_seen] == response[is_seen][1])) {
    return(if (any(is_seen)) "The response is constant." else "The response is all missing.")
  }
  family_test(with_response(design, response, is_seen), statistic, subjects[is_seen])
}

# Missing values may leave fewer groups, but the design stays of its kind.
with_response <- function(design, response, is_seen) {
  if (!all(is_seen)) {
    predictor <- design$predictor[is_seen]
    if (length(unique(predictor)) < 2) abort_argument("Only one value of `by` has data.")
    design$predictor <- if (is.factor(predictor)) factor(predictor) else predictor
    design$block <- design$block[is_seen]
  }
  design$response <- response[is_seen]
  replace(design, "magnitude", finite_magnitude(response))
}

set_family <- function(x, by, statistic) {
  if (!is_numberlike(x) || NCOL(x) > 1) {
    abort_must("x", "a vector of scores, since `by` is a list of sets", x)
  }
  subjects <- which(!is.na(x))
  members <- set_members(by, names(x) %||% rownames(x), length(x))
  whole <- new_test_design(
    "two", "Permutation test of a set against the rest", as.double(x[subjects]),
    block = rep(1L, length(subjects))
  )
  statistic <- check_statistic(statistic, whole)
  if (identical(statistic, "rank")) {
    whole <- ranked_design(whole)
    statistic <- "mean"
  }
  is_constant <- length(unique(whole$response)) < 2
  terms <- rlang::names2(by)
  terms[terms == ""] <- which(terms == "")
  new_family(terms, length(x), statistic, function(k) {
    codes <- replace(rep.int(2L, length(x)), members[[k]], 1L)[subjects]
    if (is_constant || all(codes == codes[[1]])) {
      return(
        if (is_constant) "The scores are constant." else "The set has none of the scores, or all."
      )
    }
    whole$predictor <- structure(codes, levels = c("set", "rest"), class = "factor")
    or_reason(family_test(whole, statistic, subjects))
  })
}

# The positions of each set's members among n scores.
set_members <- function(sets, names, n) {
  is_named <- vapply(sets, is_categorical, TRUE)
  if (any(is_named)) {
    if (is.null(names) || anyDuplicated(names)) {
      abort_argument("Sets of names need scores whose names are all different.")
    }
    found <- match(unlist(lapply(sets[is_named], as.character), use.names = FALSE), names)
    owners <- factor(rep(which(is_named), lengths(sets[is_named])), which(is_named))
    sets[is_named] <- lapply(split(found, owners), function(own) own[!is.na(own)])
  }
  lapply(sets, function(set) {
    if (is.logical(set) && length(set) == n) set <- which(set)
    is_sound <- is.numeric(set) && isTRUE(all(set >= 1 & set <= n & set == round(set)))
    if (length(set) > 0 && !is_sound) {
      abort_must(
        "by", sprintf("a list of names, or of positions from 1 to %s", format_count(n)), set
      )
    }
    as.integer(set)
  })
}
