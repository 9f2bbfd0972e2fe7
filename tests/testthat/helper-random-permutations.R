# Random permutation tests of every design, with exact p-values by recursion or enumeration.

# The law of the sum of `size` of some whole numbers from 0, as the chance of each total from 0.
subset_sum_law <- function(x, size) {
  ways <- matrix(0, size + 1, sum(x) + 1)
  ways[1, 1] <- 1
  for (value in x) {
    to <- (value + 1):ncol(ways)
    ways[-1, to] <- ways[-1, to] + ways[-(size + 1), seq_along(to)]
  }
  proportions(ways[size + 1, ])
}

# Without the rounding noise of a Fourier transform.
added_laws <- function(a, b) {
  total <- numeric(length(a) + length(b) - 1)
  for (k in which(b > 0)) total[k - 1 + seq_along(a)] <- total[k - 1 + seq_along(a)] + b[[k]] * a
  total
}

two_sided_tail <- function(law, total) {
  min(2 * sum(law[seq_along(law) > total]), 2 * sum(law[seq_len(total + 1)]), 1)
}

# Every table of three rows and these margins, one a row, with its probability.
all_tables <- function(rows, columns) {
  splits <- function(total, most) {
    grid <- as.matrix(expand.grid(lapply(utils::head(most, -1), function(m) 0:min(m, total))))
    grid <- cbind(grid, total - rowSums(grid))
    grid[grid[, ncol(grid)] >= 0 & grid[, ncol(grid)] <= most[[length(most)]], , drop = FALSE]
  }
  first <- splits(rows[[1]], columns)
  second <- splits(rows[[2]], columns)
  pairs <- expand.grid(seq_len(nrow(first)), seq_len(nrow(second)))
  first <- first[pairs[[1]], ]
  second <- second[pairs[[2]], ]
  cells <- cbind(first, second, rep(columns, each = nrow(pairs)) - first - second)
  cells <- unname(cells[rowSums(cells < 0) == 0, ])
  log_p <- sum(lfactorial(c(rows, columns))) - lfactorial(sum(rows)) - rowSums(lfactorial(cells))
  list(cells = cells, prob = exp(log_p))
}

# The upper tail of a statistic of a table's cells, row by row, which it takes as a matrix of
# tables.
table_tail_by_enumeration <- function(counts, statistic) {
  tables <- all_tables(rowSums(counts), colSums(counts))
  sum(tables$prob[c(statistic(tables$cells)) >= c(statistic(t(c(t(counts))))) - 1e-8])
}

random_counts <- function(n, columns = 3) {
  repeat {
    association <- rnorm(3 * columns) / 2 + outer(-1:1, seq(-1, 1, length.out = columns))
    chances <- outer(rexp(3) + 0.3, rexp(columns) + 0.3) * exp(
      association * runif(1, 6, 20) / sqrt(n)
    )
    counts <- matrix(rmultinom(1, n, chances), 3)
    if (all(c(rowSums(counts), colSums(counts)) > 1)) {
      return(as.table(counts))
    }
  }
}

# Whole scores from 0, which may be skewed, and higher in the first sample.
random_scores <- function(is_first, strength = runif(1, 2, 9)) {
  z <- rnorm(length(is_first)) + is_first * strength / sqrt(length(is_first) * var(is_first))
  x <- round(if (runif(1) < 0.5) 3 * z else pmin(exp(z), 60))
  x - min(x)
}

permutation_case <- function(call, truth) list(call = call, truth = truth)

random_permutation_designs <- list(
  signs = function() {
    x <- round(3 * rnorm(sample(c(30, 200, 600), 1)) * rexp(1) + runif(1, 0.3, 1.2))
    law <- Reduce(
      function(law, size) (c(law, numeric(size)) + c(numeric(size), law)) / 2, abs(x), 1
    )
    permutation_case(bquote(permutation_test(.(x))), two_sided_tail(law, sum(x[x > 0])))
  },
  two = function() {
    is_first <- rep(1:0, sample(list(c(15, 15), c(8, 500), c(60, 400)), 1)[[1]])
    x <- random_scores(is_first)
    permutation_case(
      bquote(permutation_test(.(x[is_first == 1]), .(x[is_first == 0]))),
      two_sided_tail(subset_sum_law(x, sum(is_first)), sum(x * is_first))
    )
  },
  ranks = function() {
    is_first <- rep(1:0, sample(list(c(25, 25), c(10, 300)), 1)[[1]])
    x <- rank(random_scores(is_first) + runif(length(is_first)))
    permutation_case(
      bquote(permutation_test(.(x[is_first == 1]), .(x[is_first == 0]), "rank")),
      wilcox.test(x[is_first == 1], x[is_first == 0], exact = TRUE)$p.value
    )
  },
  blocks = function() {
    sizes <- sample(2:20, sample(c(3, 25), 1), TRUE)
    data <- data.frame(b = rep(seq_along(sizes), sizes), g = sequence(sizes) %% 3 != 1)
    data$y <- random_scores(!data$g) + data$b %% 3
    laws <- lapply(split(data, data$b), function(own) subset_sum_law(own$y, sum(!own$g)))
    permutation_case(
      bquote(permutation_test(y ~ g | b, .(data))),
      two_sided_tail(Reduce(added_laws, laws), sum(data$y[!data$g]))
    )
  },
  groups = function() {
    counts <- random_counts(sample(c(40, 110), 1))
    values <- c(0, 1, sample(2:6, 1))
    data <- data.frame(y = values[rep(col(counts), counts)], g = letters[rep(row(counts), counts)])
    between <- function(cells) (cells %*% (diag(3) %x% values))^2 %*% (1 / rowSums(counts))
    permutation_case(
      bquote(permutation_test(y ~ g, .(data))), table_tail_by_enumeration(counts, between)
    )
  },
  large_groups = function() {
    repeat {
      counts <- random_counts(1500, 2)
      if (min(rowSums(counts)) > 50) break
    }
    data <- data.frame(y = rep(col(counts), counts), g = letters[rep(row(counts), counts)])
    between <- function(cells) cells[, c(1, 3, 5), drop = FALSE]^2 %*% (1 / rowSums(counts))
    permutation_case(
      bquote(permutation_test(y ~ g, .(data))), table_tail_by_enumeration(counts, between)
    )
  },
  welch = function() {
    counts <- random_counts(sample(c(60, 700), 1), 2)
    values <- c(0, 1, sample(2:6, 1))
    welch <- function(cells) {
      parts <- lapply(1:2, function(g) {
        own <- cells[, g + c(0, 2, 4), drop = FALSE]
        n <- sum(counts[, g])
        mean <- own %*% values / n
        list(mean = mean, variance = pmax(own %*% values^2 / n - mean^2, 0) / (n - 1))
      })
      atan2(parts[[1]]$mean - parts[[2]]$mean, sqrt(parts[[1]]$variance + parts[[2]]$variance))
    }
    tails <- c(
      table_tail_by_enumeration(counts, welch),
      table_tail_by_enumeration(counts, function(cells) -welch(cells))
    )
    permutation_case(
      bquote(permutation_test(.(rep(values, counts[, 1])), .(rep(values, counts[, 2])), "t")),
      min(2 * tails, 1)
    )
  },
  pairing = function() {
    counts <- random_counts(sample(c(40, 110), 1))
    values <- list(c(0, 1, sample(2:6, 1)), c(0, sample(3, 1), 4))
    data <- data.frame(
      x = values[[1]][rep(row(counts), counts)], y = values[[2]][rep(col(counts), counts)]
    )
    tails <- vapply(c(1, -1), function(side) {
      table_tail_by_enumeration(
        counts, function(cells) side * cells %*% (values[[1]] %x% values[[2]])
      )
    }, 1)
    permutation_case(bquote(permutation_test(y ~ x, .(data))), min(2 * tails, 1))
  },
  pearson = function() {
    counts <- random_counts(sample(c(30, 110), 1))
    squares <- function(cells) {
      cells^2 %*% c(1 / outer(colSums(counts), rowSums(counts))) * sum(counts)
    }
    permutation_case(
      bquote(permutation_test(.(counts))), table_tail_by_enumeration(counts, squares)
    )
  },
  fisher = function() {
    counts <- random_counts(sample(c(30, 110), 1))
    permutation_case(
      bquote(permutation_test(.(counts), statistic = "fisher")),
      table_tail_by_enumeration(counts, function(cells) rowSums(lfactorial(cells)))
    )
  }
)
