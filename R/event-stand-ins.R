# The check of every compiled program against the user's own code: before the program is used, and
# again on the runs that carry the answer. What it finds is kept for the rest of the call, which
# starts again.

# Evaluates `code`, again after each finding. The state of a call is:
#   findings    for some `subject`, a formula or a simulator: a `slow_reason`, or what to do on ties
#   parts       the formulas that have been compiled, each with its stand-in
#   simulators  the stand-ins of the inputs' simulators, with their columns
#   warnings    about ties
#   clock       as utils-clock.R has it
checking_stand_ins <- function(code, control = NULL) {
  code <- substitute(code)
  frame <- parent.frame()
  outer <- the$call
  on.exit(the$call <- outer)
  the$n_calls <- sum(the$n_calls, 1)
  call <- the$call <- list2env(list(number = the$n_calls, findings = list(), warnings = list()))
  call$clock <- new_clock(control, environment())
  seed <- globalenv()$.Random.seed
  repeat {
    call$parts <- call$simulators <- call$compiled_simulators <- list()
    result <- withRestarts(
      list(eval(code, new.env(parent = frame))), tailtilt_start_again = function() NULL
    )
    if (!is.null(result)) {
      return(result[[1]])
    }
    the$salvage <- NULL
    if (!is.null(seed)) rlang::env_poke(globalenv(), ".Random.seed", seed)
  }
}

finding_for <- function(subject) {
  Find(function(finding) identical(finding$subject, subject), the$call$findings)
}

start_again <- function(stand_in, finding) {
  call <- the$call
  call$findings <- c(list(c(finding, list(subject = stand_in$subject))), call$findings)
  invokeRestart("tailtilt_start_again")
}

# A compiled `value` beside the code that it stands for.
#   subject   that code, and `name` for a message
#   inputs    whose runs the program takes
#   original  gives R's values for one run `x`; `at` gives the numbers of any `extra` references
#   compile   makes the stand-in again, with other settings of the builder
new_stand_in <- function(builder, value, subject, name, inputs, original, compile, extra = NULL) {
  comparisons <- builder$comparisons$items()
  gather <- function(field) gather_field(comparisons, field)
  list(
    builder = builder, value = value, subject = subject, name = name, inputs = inputs,
    original = original, compile = compile, left = gather("left"), right = gather("right"),
    comparison = rep(seq_along(comparisons), lengths(lapply(comparisons, `[[`, "left"))),
    may_tie = gather("may_tie"), extra = extra
  )
}

# A stand-in, or else the reason for the slow path.
formula_stand_in <- function(formula, inputs, name, settings = finding_for(formula)["slack"]) {
  builder <- list2env(as.list(settings), new_builder(input_dim(inputs)))
  value <- finding_for(formula)$slow_reason %||% compile_formula(builder, formula, inputs)
  if (is.character(value)) {
    return(value)
  }
  evaluate <- once(function() {
    traced <- masked_environment(formula[[2]], environment(formula), the$tracers)
    run_evaluator(formula, seen_inputs(inputs), traced)
  })
  original <- function(x, at) evaluate()(true_runs(inputs, x))
  compile <- function(settings) formula_stand_in(formula, inputs, name, settings)
  new_stand_in(builder, value, formula, name, inputs, original, compile)
}

most_results <- 2e4 # of one evaluation, each of which takes a column of a block

# The numbers that some references stand for, with a row for each run.
numbers_at <- function(stand_in, refs, x, jitter = NULL) {
  builder <- stand_in$builder
  distinct <- unique(as.integer(refs))
  found <- matrix(0, nrow(x), length(distinct))
  for (part in seq_len(ceiling(length(distinct) / most_results))) {
    own <- ((part - 1) * most_results + 1):min(part * most_results, length(distinct))
    program <- boxed_program(builder, distinct[own])
    found[, own] <- suppressWarnings(program_evaluate(c(program, list(jitter = jitter)), x))
  }
  found[, match(refs, distinct), drop = FALSE]
}

# A function that gives the numbers of those references in one run.
number_finder <- function(stand_in, refs, numbers) {
  function(wanted) {
    found <- numbers[match(wanted, refs)]
    replace(found, wanted < 0, stand_in$builder$constants[-wanted[wanted < 0]])
  }
}

# R's comparisons, which also keep their two sides.
comparison_tracers <- function() {
  lapply(rlang::set_names(comparison_names), function(name) {
    compare <- standard_function(name)
    function(e1, e2) {
      if (is.double(e1) && is.double(e2) && length(e1) == 1 && length(e2) == 1 && !is.object(e1)) {
        the$traced$push(c(e1, e2))
      } else if (is_traced(e1) && is_traced(e2)) {
        at <- traced_elements(c(length(e1), length(e2))) - 1
        the$traced$push(rbind(unclass(e1)[at %% length(e1) + 1], unclass(e2)[at %% length(e2) + 1]))
      }
      compare(e1, e2)
    }
  })
}

# For each run, or as many as `seconds` allow beyond the `least`: R's `values`, and the `left` and
# `right` sides that it compared; or else its `error`. `numbers` are those of `refs`. Draws,
# warnings and messages leave no trace.
run_originals <- function(stand_in, x, refs, numbers, least, seconds) {
  outer <- the$traced
  on.exit(the$traced <- outer)
  deadline <- seconds_now() + seconds
  found <- list()
  is_due <- function() {
    length(found) < nrow(x) && (length(found) < least || seconds_now() < deadline)
  }
  run_all <- function() {
    while (is_due()) {
      row <- length(found) + 1
      the$traced <- new_stack()
      at <- number_finder(stand_in, refs, numbers[row, ])
      values <- stand_in$original(x[row, , drop = FALSE], at)
      sides <- matrix(as.double(unlist(the$traced$items())), 2)
      found[[row]] <<- list(
        values = if (is_numberlike(values)) as.double(values), left = sides[1, ], right = sides[2, ]
      )
    }
  }
  with_seed_restored(suppressMessages(suppressWarnings(while (is_due()) {
    tryCatch(run_all(), error = function(error) found[[length(found) + 1]] <<- list(error = error))
  })))
  found
}

check_rules <- list(
  relative = 1e-7, # far above rounding error, and far below what could move an estimate
  of_jitter = 1e3, # times what the jitter of rounding does to an ill-conditioned number
  seconds = 0.5 # for R's code in one check, once it has made two runs
)

# What is compared: the values, and for each comparison a mix of its sides and their difference.
# The constants are arbitrary, and chosen so that unlike numbers do not coincide.
check_keys <- function(values, left, right) {
  finite <- function(x) {
    x[is.infinite(x)] <- 2.718 * sign(x[is.infinite(x)])
    replace(x, is.na(x), 0.577)
  }
  left <- finite(left)
  right <- finite(right)
  size <- abs(left) + abs(right)
  list(values = values, mixed = left + 1.618 * right, gaps = left - right, size = size)
}

# Where R differs from the program: the row of `x`, or NULL. In a run that is `far` from anything
# that matters, code may fail or overflow.
first_difference <- function(stand_in, x, is_far = FALSE) {
  parts <- list(stand_in$value$ref, stand_in$left, stand_in$right, stand_in$extra)
  refs <- unlist(parts, use.names = FALSE)
  roles <- rep(1:4, lengths(parts))
  keys_of <- function(numbers) {
    check_keys(numbers[roles == 1], numbers[roles == 2], numbers[roles == 3])
  }
  plain <- numbers_at(stand_in, refs, x)
  jittered <- once(function() {
    lapply(jitter_salts, function(salt) numbers_at(stand_in, refs, x, salt))
  })
  is_far <- rep_len(is_far, nrow(x))
  found <- run_originals(stand_in, x, refs, plain, 2, check_rules$seconds)
  differs <- function(row) {
    if (is_plainly_same(found[[row]], plain[row, roles < 4])) {
      return(FALSE)
    }
    ours <- keys_of(plain[row, ])
    others <- function() lapply(jittered(), function(numbers) keys_of(numbers[row, ]))
    !agrees(found[[row]], ours, NULL, is_far[[row]]) &&
      !agrees(found[[row]], ours, others(), is_far[[row]])
  }
  Find(differs, seq_along(found))
}

# The usual case: the same comparisons in the same order, with all but the same numbers.
is_plainly_same <- function(found, ours) {
  theirs <- c(found$values, found$left, found$right)
  length(theirs) == length(ours) && isTRUE(all(abs(theirs - ours) <= 1e-13 * abs(ours)))
}

jitter_salts <- c(1, -1, 2, -2)

# The program computes every branch, so R's comparisons need only be among its own.
agrees <- function(found, ours, others, is_far) {
  if (!is.null(found$error)) {
    return(is_far || anyNA(ours$values))
  }
  slack <- function(field, size = abs(ours[[field]])) {
    spread <- Reduce(function(most, other) {
      change <- abs(other[[field]] - ours[[field]])
      is_unstable <- is.na(change) & !(other[[field]] == ours[[field]]) %in% TRUE &
        !(is.na(other[[field]]) & is.na(ours[[field]]))
      pmax.int(most, replace(change, is_unstable, Inf), na.rm = TRUE)
    }, others, 0)
    check_rules$relative * replace(size, !is.finite(size), 0) + check_rules$of_jitter * spread
  }
  if (length(found$values) != length(ours$values)) {
    return(is_far)
  }
  if (is_far && !all(is.finite(c(found$values, ours$values, found$left, found$right)))) {
    return(TRUE)
  }
  theirs <- check_keys(found$values, found$left, found$right)
  all(are_close(theirs$values, ours$values, slack("values"))) &&
    are_among(theirs$mixed, ours$mixed, slack("mixed", ours$size)) &&
    are_among(theirs$gaps, ours$gaps, slack("gaps", abs(ours$gaps) + 1e-5 * ours$size))
}

are_close <- function(x, y, slack) {
  (x == y | abs(x - y) <= slack) %in% TRUE | is.na(x) & is.na(y) | slack == Inf
}

are_among <- function(x, centres, slack) {
  order <- order(centres - slack)
  reach <- c(-Inf, cummax((centres + slack)[order]))
  all(x <= reach[findInterval(x, (centres - slack)[order]) + 1])
}

# Starts the call again if R's code differs from its stand-in on these runs.
check_stand_in <- function(stand_in, x, is_far = FALSE) {
  reason <- difference_reason(stand_in, x, is_far)
  if (!is.null(reason)) start_again(stand_in, list(slow_reason = reason))
}

difference_reason <- function(stand_in, x, is_far) {
  row <- if (nrow(x) > 0) first_difference(stand_in, x, is_far)
  if (!is.null(row)) {
    call <- differing_call(stand_in, x[row, , drop = FALSE])
    if (is.null(call)) {
      "gave other values when compiled"
    } else {
      sprintf("has `%s`, which gave other values when compiled", format_expression(call))
    }
  }
}

most_witnesses <- 2000 # calls that are tried one by one

# The first of the user's calls for which R, given the same arguments, returns something else.
differing_call <- function(stand_in, x) {
  again <- stand_in$compile(list(witnesses = new_stack()))
  if (is.character(again)) {
    return(NULL)
  }
  builder <- again$builder
  witnesses <- Filter(function(one) is_symbolic(one$arguments), builder$witnesses$items())
  witnesses <- utils::head(witnesses, most_witnesses)
  refs <- unique(value_refs(lapply(witnesses, `[`, c("arguments", "value"))))
  at <- number_finder(again, refs, c(numbers_at(again, refs, x)))
  differs <- function(one) {
    held <- value_in_run(builder, one[c("arguments", "value")], at)
    !is_same_result(held$value, suppressWarnings(do.call(one$f, held$arguments, quote = TRUE)))
  }
  Find(function(one) tryCatch(differs(one), error = function(error) FALSE), witnesses)$call
}

# Parts that the compiler does not know are NULL.
is_same_result <- function(ours, theirs) {
  if (is.list(ours) && is.list(theirs)) {
    own <- names(ours) %||% seq_along(ours)
    all(vapply(own, function(k) is.null(ours[[k]]) || is_same_result(ours[[k]], theirs[[k]]), TRUE))
  } else if (is_numberlike(ours) && is_numberlike(theirs)) {
    length(ours) == length(theirs) &&
      all(are_close(c(ours), c(theirs), check_rules$relative * max(abs(ours[is.finite(ours)]), 0)))
  } else {
    is.null(theirs) || identical(as.character(ours), as.character(theirs))
  }
}
