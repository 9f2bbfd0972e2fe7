# Markov chains with exact answers, from linear algebra. Each is a `call` and a function for its
# `truth`.

# Solves x = moves %*% x + gains, where `leaks` is the chance of leaving each state altogether. The
# elimination of Grassmann, Taksar and Heyman never subtracts, so tiny answers keep their digits.
solve_chain <- function(moves, leaks, gains) {
  n <- length(gains)
  leave <- numeric(n)
  for (k in rev(seq_len(n))) {
    rest <- seq_len(k - 1)
    leave[[k]] <- leaks[[k]] + sum(moves[k, rest])
    from <- rest[moves[rest, k] > 0]
    to <- rest[moves[k, rest] > 0]
    share <- moves[from, k] / leave[[k]]
    moves[from, to] <- moves[from, to] + outer(share, moves[k, to])
    leaks[from] <- leaks[from] + share * leaks[[k]]
    gains[from] <- gains[from] + share * gains[[k]]
  }
  x <- numeric(n)
  for (k in seq_len(n)) x[[k]] <- (gains[[k]] + sum(moves[k, ] * x)) / leave[[k]]
  x
}

# A chain in continuous time. `states` has a row for each that is neither the event nor the end, and
# `jumps` a row for each kind of jump. The others are functions of a matrix of states.
jump_chain <- function(states, jumps, rates, event) {
  states <- as.matrix(states)
  key <- function(x) c(x %*% 1000^(seq_len(ncol(x)) - 1))
  after <- lapply(seq_len(nrow(jumps)), function(k) sweep(states, 2, jumps[k, ], `+`))
  rates <- rates(states)
  to <- vapply(after, function(x) match(key(x), key(states)), numeric(nrow(states)))
  list(
    rates = rates, to = to, at = function(x) match(key(rbind(x)), key(states)),
    hit = rowSums(rates * vapply(after, event, logical(nrow(states))))
  )
}

# The chance of the event before the end, or else the mean time to either.
chain_answer <- function(chain, start, gains = chain$hit) {
  n <- nrow(chain$to)
  moves <- matrix(0, n, n)
  for (k in seq_len(ncol(chain$to))) {
    cells <- cbind(seq_len(n), chain$to[, k])[!is.na(chain$to[, k]), , drop = FALSE]
    moves[cells] <- moves[cells] + chain$rates[cells[, 1], k]
  }
  solve_chain(moves, rowSums(chain$rates * is.na(chain$to)), rep_len(gains, n))[[chain$at(start)]]
}

# The chance of the event by some time, by uniformisation.
chance_by <- function(chain, start, time) {
  total <- rowSums(chain$rates)
  pace <- max(total)
  chance <- answer <- 0 * total
  for (k in seq_len(qpois(1e-40, pace * time, lower.tail = FALSE))) {
    onward <- rowSums(chain$rates * chance[chain$to], na.rm = TRUE)
    chance <- (onward + chain$hit + (pace - total) * chance) / pace
    answer <- answer + dpois(k, pace * time) * chance
  }
  answer[[chain$at(start)]]
}

birth_death <- function(states, birth, death, event) {
  jump_chain(
    states, rbind(1, -1), function(n) cbind(birth(c(n)), death(c(n))), function(n) c(event(n))
  )
}

# The mean run length of a chart whose next value is normal, with the mean `centre(x)`. Below
# `lower` it signals, or else is put back there. Nystrom's method, on Gauss-Legendre nodes.
run_length <- function(centre, sd, lower, upper, start, is_reflected, n = 200) {
  k <- seq_len(n - 1)
  jacobi <- matrix(0, n, n)
  jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  rule <- eigen(jacobi, symmetric = TRUE)
  nodes <- lower + (upper - lower) * (rule$values + 1) / 2
  means <- centre(c(start, lower, nodes))
  below <- pnorm(lower, means, sd)
  weights <- rep((upper - lower) * rule$vectors[1, ]^2, each = n + 2)
  moves <- cbind(0, below * is_reflected, dnorm(outer(means, nodes, `-`), sd = sd) * weights)
  leaks <- pnorm(upper, means, sd, lower.tail = FALSE) + below * !is_reflected
  solve_chain(moves, leaks, rep(1, n + 2))[[1]]
}

chain_case <- function(call, truth) {
  list(
    call = substitute(call), truth = rlang::new_function(NULL, substitute(truth), parent.frame())
  )
}

everyday_chains <- list(
  machines = chain_case(
    rare_path(
      inputs(u = rv_uniform()), c(down = 1),
      ~ down + ifelse(u < 0.03 * (20 - down) / (0.03 * (20 - down) + 1), 1, -1),
      ~ down == 20, ~ down == 0
    ),
    chain_answer(birth_death(1:19, \(n) 0.03 * (20 - n), \(n) 1, \(n) n == 20), 1)
  ),
  arrivals = chain_case(
    rare_path(
      inputs(birth = rv_binomial(1, ~ 1 / (1 + 0.05 * n)), wait = rv_exp(~ 1 + 0.05 * n)),
      c(n = 20, t = 0), list(n = ~ n + 2 * birth - 1, t = ~ t + wait), ~ n >= 60 & t <= 50, ~ t > 50
    ),
    chance_by(birth_death(0:59, \(n) 1, \(n) 0.05 * n, \(n) n == 60), 20, 50)
  ),
  branching = chain_case(
    rare_path(
      inputs(k = rv_poisson(~ 0.6 * alive)), c(alive = 1, total = 1),
      list(alive = ~k, total = ~ total + k), ~ total >= 100, ~ alive == 0
    ),
    sum(dpois(99:2999, 0.6 * (100:3000)) / (100:3000))
  ),
  cusum = chain_case(
    rare_path(inputs(z = rv_normal()), c(s = 0), ~ max(0, s + z - 0.5), ~ s > 16, measure = "time"),
    run_length(\(s) s - 0.5, 1, 0, 16, 0, TRUE)
  )
)

further_chains <- list(
  parts = chain_case(
    rare_path(
      inputs(u = rv_uniform()), list(down = c(0, 0, 0)),
      ~ {
        rates <- c((4 - down) * c(1e-3, 2e-3, 5e-4), (down > 0) * c(1, 2, 0.5))
        jump <- 1 + sum(u * sum(rates) > cumsum(rates))
        down + (jump == 1:3) - (jump == 4:6)
      },
      ~ any(down == 4), measure = "time",
      duration = ~ 1 / sum((4 - down) * c(1e-3, 2e-3, 5e-4), (down > 0) * c(1, 2, 0.5))
    ),
    chain_answer(jump_chain(
      expand.grid(0:3, 0:3, 0:3), rbind(diag(3), -diag(3)),
      \(x) cbind(t(t(4 - x) * c(1e-3, 2e-3, 5e-4)), t(t(x > 0) * c(1, 2, 0.5))),
      \(x) rowSums(x == 4) > 0
    ), c(0, 0, 0), 1)
  ),
  epidemic = chain_case(
    rare_path(
      inputs(caught = rv_binomial(1, ~ 0.008 * s / (0.008 * s + 1))), c(s = 99, i = 1),
      list(s = ~ s - caught, i = ~ i + 2 * caught - 1), ~ s <= 15, ~ i == 0
    ),
    chance_by(jump_chain(
      subset(expand.grid(s = 16:99, i = 1:85), s + i <= 100), rbind(c(-1, 1), c(0, -1)),
      \(x) cbind(0.008 * x[, 1], 1), \(x) x[, 1] <= 15
    ), c(99, 1), 400)
  ),
  reed_frost = chain_case(
    rare_path(
      inputs(new = rv_binomial(~s, ~ 1 - 0.99^i)), c(s = 50, i = 1),
      list(s = ~ s - new, i = ~new), ~ s <= 10, ~ i == 0
    ),
    {
      chance <- matrix(0, 51, 51)
      chance[1:11, ] <- 1
      for (s in 11:50) {
        for (i in 1:50) {
          chance[s + 1, i + 1] <- sum(dbinom(1:s, s, 1 - 0.99^i) * chance[cbind(s:1, 2:(s + 1))])
        }
      }
      chance[51, 2]
    }
  ),
  extinction = chain_case(
    rare_path(
      inputs(u = rv_uniform(), e = rv_exp()), c(i = 50),
      ~ if (u < 2 * (1 - i / 100) / (2 * (1 - i / 100) + 1)) i + 1 else i - 1, ~ i == 0,
      measure = "time", duration = ~ e / (2 * i * (1 - i / 100) + i)
    ),
    chain_answer(birth_death(1:100, \(i) 2 * i * (1 - i / 100), identity, \(i) i == 0), 50, 1)
  ),
  reactions = chain_case(
    rare_path(
      inputs(u = rv_uniform(), e = rv_exp()), c(m = 2, p = 8, t = 0),
      ~ {
        rates <- c(2, m, 2 * m, 0.5 * p)
        jump <- 1 + sum(u > cumsum(rates) / sum(rates))
        c(m + (jump == 1) - (jump == 2), p + (jump == 3) - (jump == 4), t + e / sum(rates))
      },
      ~ p >= 55 & t <= 10, ~ t > 10
    ),
    chance_by(jump_chain(
      expand.grid(0:35, 0:54), rbind(c(1, 0), c(-1, 0), c(0, 1), c(0, -1)),
      \(x) cbind(2, x[, 1], 2 * x[, 1], 0.5 * x[, 2]), \(x) x[, 2] >= 55
    ), c(2, 8), 10)
  ),
  tandem = chain_case(
    rare_path(
      inputs(kind = rv_discrete(1:3, c(0.1, 0.45, 0.45))), c(a = 1, b = 0),
      list(a = ~ a + (kind == 1) - (kind == 2 & a > 0),
           b = ~ b + (kind == 2 & a > 0) - (kind == 3 & b > 0)),
      ~ a + b >= 30, ~ a + b == 0
    ),
    chain_answer(jump_chain(
      subset(expand.grid(a = 0:29, b = 0:29), (a + b) %in% 1:29),
      rbind(c(1, 0), c(-1, 1), c(0, -1)),
      \(x) cbind(0.1, 0.45 * (x[, 1] > 0), 0.45 * (x[, 2] > 0)), \(x) rowSums(x) >= 30
    ), c(1, 0))
  ),
  ewma = chain_case(
    rare_path(
      inputs(x = rv_normal()), c(z = 0), ~ 0.9 * z + 0.1 * x, ~ abs(z) > 5.5 * sqrt(0.1 / 1.9),
      measure = "time"
    ),
    run_length(\(z) 0.9 * z, 0.1, -5.5 * sqrt(0.1 / 1.9), 5.5 * sqrt(0.1 / 1.9), 0, FALSE)
  ),
  shiryaev_roberts = chain_case(
    rare_path(
      inputs(x = rv_normal()), c(r = 0), ~ (1 + r) * exp(x - 0.5), ~ r > 1e7, measure = "time"
    ),
    run_length(\(y) log1p(exp(y)) - 0.5, 1, -10, log(1e7), -Inf, TRUE)
  ),
  head_start = chain_case(
    rare_path(
      inputs(z = rv_normal()), c(s = 11.5), ~ max(0, s + z - 0.5), ~ s > 12, measure = "time"
    ),
    run_length(\(s) s - 0.5, 1, 0, 12, 11.5, TRUE)
  ),
  autoregression = chain_case(
    rare_path(inputs(y = rv_normal(~ 0.8 * x, 0.6)), c(x = 0), ~y, ~ x > 6, horizon = 200),
    {
      at <- seq(-5.99, 5.99, by = 0.02)
      moves <- dnorm(outer(0.8 * c(0, at), at, `-`), sd = 0.6) * 0.02
      hit <- pnorm(6, 0.8 * c(0, at), 0.6, lower.tail = FALSE)
      Reduce(\(chance, k) c(moves %*% chance[-1]) + hit, 2:200, hit)[[1]]
    }
  )
)
