# Finds the inputs that play the same part in a target, so that they can share a fit. A group has a
# matrix of `columns`, with one observation a row; one of a single part also has `cells` for a
# histogram. A false match costs only efficiency, since weights are exact and the audit follows.

# `samples` has a matrix of hits for each way into the target that is known to be distinct.
find_groups <- function(target, samples) {
  inputs <- target$inputs
  hits <- lapply(samples, resample_rows, audit_tuning$least_points)
  signatures <- do.call(paste, lapply(hits, function(u) column_signatures(target, u[1, ])))
  classes <- as_blocks(seq_len(target$dim), signatures)
  u <- do.call(rbind, c(hits, list(standard_scores(audit_tuning$least_points, target$dim))))
  firm <- exchangeable_blocks(classes, inputs, symmetry_test(target, evaluate_contrived(target, u)))
  is_discrete <- inputs$components$has_mass & !joint_columns(inputs)
  blocks <- c(firm, loose_blocks(classes, unlist(firm), is_discrete, column_kinds(inputs)))
  blocks <- utils::head(blocks, fit_tuning$most_groups)
  laws <- lapply(blocks, function(block) {
    rv <- rv_component(inputs$rvs[[rv_of_column(inputs, block[[1]])]])
    if (is_discrete[[block[[1]]]] && !has_coarse_tail(rv)) rv else rv_normal()
  })
  u <- do.call(rbind, samples)
  cells <- lapply(unique(laws), score_cells, max(abs(u)))[match_identical(laws)]
  Map(function(block, cells, is_loose) {
    if (!is_discrete[[block[[1]]]]) {
      cells <- with_jumps(cells, unique(c(u[, block])), fit_tuning$jump)
    }
    list(
      columns = block + 0, rows = nrow(block), parts = ncol(block), is_loose = is_loose,
      cells = if (ncol(block) == 1) cells
    )
  }, blocks, cells, seq_along(blocks) > length(firm))
}

as_blocks <- function(columns, keys) {
  lapply(unname(split(columns, match(keys, keys))), matrix)
}

exchangeable_blocks <- function(classes, inputs, are_exchangeable) {
  is_firm <- vapply(classes, is_sample, TRUE)
  is_firm[is_firm] <- are_exchangeable(classes[is_firm])
  samples <- lapply(classes[!is_firm], split_samples, are_exchangeable)
  firm <- c(classes[is_firm], unlist(samples, recursive = FALSE))
  rest <- setdiff(seq_len(input_dim(inputs)), unlist(firm))
  c(firm, joint_blocks(as_blocks(rest, column_kinds(inputs)[rest]), are_exchangeable))
}

# Of the columns that are not `taken`: those that look alike, each discrete one, and then the rest
# of each kind, which may be nearly alike, as the cells of a multinomial are.
loose_blocks <- function(classes, taken, is_discrete, kinds) {
  is_kept <- function(class) length(class) > 2 || length(class) == 1 && is_discrete[[class]]
  blocks <- Filter(function(class) !any(class %in% taken) && is_kept(class), classes)
  rest <- setdiff(seq_along(kinds), c(taken, unlist(blocks)))
  c(Filter(is_sample, as_blocks(rest, kinds[rest])), blocks[order(-lengths(blocks))])
}

is_sample <- function(block) {
  nrow(block) > ncol(block) + 2
}

# Columns of one kind are alike if the target answers alike when each in turn is moved from their
# common score. Of very many, a sample must all be so. The scores of a joint law seldom are.
column_signatures <- function(target, hit) {
  law <- column_kinds(target$inputs)
  signature <- paste(law, seq_along(law))
  kinds <- split(seq_along(law), replace(law, joint_columns(target$inputs), NA))
  for (own in kinds[lengths(kinds) > 2]) {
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

# For each of some blocks, whether the target is the same at these points once its rows are
# shuffled.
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
    samples <- as_blocks(class, cumsum(c(TRUE, !is_joined)))
    if (all(vapply(samples, is_sample, TRUE))) samples
  }
}

# The columns of each kind are cut into parts of one length, the longest first. Those of one kind,
# of two, or of all may be the columns of a block.
joint_blocks <- function(runs, are_exchangeable) {
  sizes <- outer(lengths(runs), seq_len(fit_tuning$most_parts), `/`)
  for (n in sort(unique(sizes[sizes %% 1 == 0]), TRUE)) {
    own <- which(rowSums(sizes == n) > 0)
    pairs <- if (length(own) %in% 3:fit_tuning$most_parts) asplit(utils::combn(own, 2), 2)
    sets <- rep(c(as.list(own), pairs, list(own)), 2)
    by_row <- seq_along(sets) > length(sets) / 2
    blocks <- Map(
      function(set, by_row) matrix(sort(unlist(runs[set])), n, byrow = by_row), sets, by_row
    )
    is_fit <- vapply(blocks, is_sample, TRUE) & vapply(blocks, ncol, 1) %in% 2:fit_tuning$most_parts
    k <- which(is_fit)[match(TRUE, are_exchangeable(blocks[is_fit]))]
    if (!is.na(k)) {
      return(c(blocks[k], joint_blocks(runs[-sets[[k]]], are_exchangeable)))
    }
  }
}
