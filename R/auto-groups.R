# Finds the inputs that play the same part in a target, so that they can share a fit. A group has a
# matrix of `columns`, with one observation a row; one of a single part also has `cells` for a
# histogram. A false match costs only efficiency, since weights are exact and the audit follows.

# `samples` has a matrix of hits for each way into the target that is known to be distinct.
find_groups <- function(target, samples) {
  hits <- lapply(samples, resample_rows, group_tuning$test_points)
  u <- do.call(rbind, c(hits, list(standard_scores(group_tuning$test_points, target$dim))))
  are_exchangeable <- symmetry_test(target, evaluate_contrived(target, u))
  signatures <- do.call(paste, lapply(hits, function(u) column_signatures(target, u[1, ])))
  classes <- lapply(unname(split(seq_len(target$dim), match(signatures, signatures))), matrix)
  is_firm <- vapply(classes, is_sample, TRUE)
  is_firm[is_firm] <- are_exchangeable(classes[is_firm])
  firm <- c(classes[is_firm], unlist(lapply(classes[!is_firm], split_samples, are_exchangeable), FALSE))
  rest <- setdiff(seq_len(target$dim), unlist(firm))
  firm <- c(firm, joint_blocks(unname(split(rest, column_kinds(target$inputs)[rest])), are_exchangeable))
  blocks <- c(firm, Filter(function(class) !any(class %in% unlist(firm)), classes))
  is_discrete <- target$inputs$components$has_mass & !joint_columns(target$inputs)
  blocks <- Filter(function(block) length(block) > 2 || length(block) == 1 && is_discrete[[block]], blocks)
  blocks <- utils::head(blocks[order(-lengths(blocks))], group_tuning$most_groups)
  laws <- lapply(blocks, function(block) {
    rv <- rv_component(target$inputs$rvs[[rv_of_column(target$inputs, block[[1]])]])
    if (is_discrete[[block[[1]]]] && !has_coarse_tail(rv)) rv else rv_normal()
  })
  u <- do.call(rbind, samples)
  cells <- lapply(unique(laws), score_cells, max(abs(u)) + group_tuning$further)
  Map(function(block, cells) {
    if (!is_discrete[[block[[1]]]]) cells <- with_jumps(cells, unique(c(u[, block])))
    list(
      columns = block + 0, rows = nrow(block), parts = ncol(block), cells = if (ncol(block) == 1) cells
    )
  }, blocks, cells[match_identical(laws)])
}

is_sample <- function(block) {
  nrow(block) > ncol(block) + 2
}

# Columns of one kind are alike if the target answers alike when each in turn is moved from their
# common score. Of very many, a sample must all be so.
column_signatures <- function(target, hit) {
  law <- column_kinds(target$inputs)
  signature <- paste(law, seq_along(law))
  for (own in Filter(function(own) length(own) > 2, split(seq_along(law), law))) {
    tried <- own[sort(sample.int(length(own), few_points(target, length(own), "chains")))]
    near <- fit_tuning$leap_score
    far <- max(abs(hit[own]), near)
    common <- c(0, 0, mean(hit[own]), 1)
    answers <- do.call(paste, Map(function(common, moved) {
      u <- matrix(replace(hit, own, common), length(tried), length(hit), byrow = TRUE)
      found <- evaluate_contrived(target, replace(u, cbind(seq_along(tried), tried), moved))
      sprintf("%.7g %.7g", found$log_size, found$margin)
    }, common, common + c(far, -far, near, -near)))
    if (length(tried) == length(own) || all(answers == answers[[1]])) {
      signature[own] <- paste(law[own], rep_len(answers, length(own)))
    }
  }
  signature
}

# For each of some blocks, whether the target is the same at these points once its rows are shuffled.
symmetry_test <- function(target, points) {
  function(blocks) {
    moved <- lapply(blocks, function(block) {
      cycle <- sample.int(nrow(block))
      order <- replace(seq_len(target$dim), block[cycle, ], block[c(cycle[-1], cycle[[1]]), ])
      points$u[, order, drop = FALSE]
    })
    found <- evaluate_contrived(target, do.call(rbind, c(list(points$u[0, , drop = FALSE]), moved)))
    is_same <- function(field) are_close(found[[field]], points[[field]], sqrt(.Machine$double.eps))
    colSums(matrix(!is_same("log_size") | !is_same("margin"), n_points(points))) == 0
  }
}

# Samples that look alike, as the two of a t test do, are cut where neighbours may not swap.
split_samples <- function(class, are_exchangeable) {
  if (is_sample(class) && length(class) <= sampler_tuning$most_inputs) {
    is_joined <- are_exchangeable(lapply(seq_along(class)[-1], function(k) matrix(class[k - 1:0])))
    samples <- lapply(unname(split(class, cumsum(c(TRUE, !is_joined)))), matrix)
    if (all(vapply(samples, is_sample, TRUE))) samples
  }
}

# The columns of each kind are cut into parts of one length, the longest first. Those of one kind, of
# two, or of all may be the columns of a block.
joint_blocks <- function(runs, are_exchangeable) {
  sizes <- outer(lengths(runs), seq_len(group_tuning$most_parts), `/`)
  for (n in sort(unique(sizes[sizes %% 1 == 0]), TRUE)) {
    own <- which(rowSums(sizes == n) > 0)
    pairs <- if (length(own) %in% 3:group_tuning$most_parts) asplit(utils::combn(own, 2), 2)
    sets <- rep(c(as.list(own), pairs, list(own)), 2)
    by_row <- seq_along(sets) > length(sets) / 2
    blocks <- Map(function(set, by_row) matrix(sort(unlist(runs[set])), n, byrow = by_row), sets, by_row)
    is_fit <- vapply(blocks, is_sample, TRUE) & vapply(blocks, ncol, 1) %in% 2:group_tuning$most_parts
    k <- which(is_fit)[match(TRUE, are_exchangeable(blocks[is_fit]))]
    if (!is.na(k)) {
      return(c(blocks[k], joint_blocks(runs[-sets[[k]]], are_exchangeable)))
    }
  }
}

# Cells for a scalar law, out to the score `reach`: of one width in the bulk, and beyond that each
# with half the probability of the one before. An atom is never cut. `cuts` are values of the law,
# and `edges` their scores.
score_cells <- function(rv, reach) {
  width <- group_tuning$cell_width
  bulk <- log(2) / width # where the two rules agree
  reach <- min(max(reach, 2 * bulk), -stats::qnorm(.Machine$double.xmin))
  log_span <- (reach^2 - bulk^2) / 2
  steps <- seq(0, log_span, max(log(2), log_span / group_tuning$most_tail_cells))
  side <- c(seq(0, bulk - width / 2, width), sqrt(bulk^2 + 2 * steps))
  cuts <- unique(c(from_scores(inputs(rv), matrix(c(-rev(side[-1]), side)))))
  edges <- score_of(rv, cuts)
  # The doubles cannot tell the last value of a continuous law from its end.
  is_kept <- is.finite(edges) & cuts < rv_facts(rv)$bounds[[2]] &
    edges > cummax(c(-Inf, edges[-length(edges)])) + sqrt(.Machine$double.eps)
  c(cells_between(edges[is_kept]), list(cuts = cuts[is_kept]))
}

cells_between <- function(edges) {
  closed <- c(min(edges, 0) - group_tuning$further, edges, max(edges, 0) + group_tuning$further)
  list(
    edges = edges, centres = closed[-1] - diff(closed) / 2,
    log_prob = log_mass_between(rv_normal(), c(-Inf, edges), c(edges, Inf))
  )
}

# A count or an order statistic makes the density jump at a threshold. So a cell is cut where the
# scores in it depart most from its own law, if Kolmogorov's statistic is large.
with_jumps <- function(cells, scores) {
  scores <- sort(utils::head(scores, 8 * sampler_tuning$pilot[[1]]))
  cell <- findInterval(scores, cells$edges, left.open = TRUE) + 1
  lower <- c(-Inf, cells$edges)[cell]
  side <- 2 * (lower > 0) - 1
  along <- abs(stats::pnorm(-side * scores) - stats::pnorm(-side * lower)) / exp(cells$log_prob[cell])
  jumps <- lapply(split(seq_along(scores), cell), function(own) {
    gaps <- abs(stats::ppoints(length(own)) - along[own]) * sqrt(length(own))
    if (isTRUE(max(gaps) > group_tuning$jump)) mean(scores[own[[which.max(gaps)]] - 1:0])
  })
  cells_between(sort(unique(c(cells$edges, unlist(jumps, use.names = FALSE)))))
}
