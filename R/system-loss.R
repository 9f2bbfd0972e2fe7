#' Blocking in a loss network
#'
#' Calls of several classes arrive at random. Each holds some circuits on each link of its route,
#' and is lost if any of those links lacks them. The steady state is that of independent Poisson
#' counts, given that they fit.
#'
#' Each link has a sampler that draws only states in which that link blocks some class, and a
#' further one draws ordinary states. Their mixture is weighted by the balance heuristic. Loads are
#' thinned where other links would overflow, so an overloaded network is handled too. A class that
#' needs more than a link has is always blocked.
#'
#' @inheritParams rare_prob
#' @param load A numeric vector: each class's offered load, in erlangs. Its names label the result.
#' @param demand A numeric matrix or data frame of whole numbers, with a row for each link and a
#'   column for each class: the circuits that a call holds. A vector is one link, or one class.
#' @param capacity A numeric vector of whole numbers, at most a million: each link's circuits.
#' @return A [result][tailtilt_estimate] with a row for each class.
#' @family systems
#' @examples
#' loss_blocking(10, 1, 35)
#' loss_blocking(c(voice = 6, data = 3, video = 1.5), rbind(c(1, 0, 2), c(0, 2, 2)), c(40, 44))
#' @export
loss_blocking <- function(load, demand, capacity, n = NULL, rel_error = 0.05, level = 0.95,
                          control = rare_control(), ...) {
  check_no_dots(...)
  classes <- rlang::names2(load)
  load <- check_numbers(load, "from 0 to 1e15", function(x) x >= 0 & x <= 1e15)
  capacity <- check_numbers(
    capacity, "whole numbers from 0 to 1e6", function(x) is_whole(x) & x <= 1e6
  )
  demand <- check_demand(demand, length(capacity), length(load))
  goal <- new_goal(n, rel_error, level, control)
  load[colSums(demand > capacity) > 0] <- 0
  demand[] <- pmin(demand, capacity + 1)
  sampler <- list(
    kind = "loss", load = load, demand = demand, capacity = capacity,
    log_prices = vapply(c(seq_along(capacity), 0), link_prices, capacity, load, demand, capacity)
  )
  classes[!nzchar(classes)] <- paste("class", which(!nzchar(classes)))
  labels <- make.unique(sprintf("P(%s is blocked)", classes))
  run_system(
    system_plan(sampler, labels, "A sampler for each link's blocking states", ratio = TRUE), goal
  )
}

check_demand <- function(demand, links, classes) {
  is_vector <- !missing(demand) && is.null(dim(demand))
  demand <- check_matrix(demand)
  check_numbers(demand, "whole numbers, zero or more", is_whole)
  if (is_vector && links == 1) demand <- t(demand)
  if (!identical(dim(demand), c(links, classes))) {
    abort_must(
      "demand", sprintf("%d by %d: a row a link, and a column a class", links, classes), demand
    )
  }
  if (classes >= most_values || links > most_values) {
    abort_must("demand", "for at most 999 classes and 1000 links", demand)
  }
  if (any(colSums(demand) == 0)) {
    abort_argument(
      sprintf("Class %d uses no link, so it is never blocked.", which.min(colSums(demand))),
      "Leave it out."
    )
  }
  unname(demand)
}

# Kelly's dual problem. Thinning each class by the prices on its route gives the likeliest state
# that fits, or the likeliest in which the link `full` is full. That link's own price cancels.
link_prices <- function(full, load, demand, capacity) {
  is_full <- seq_along(capacity) == full
  widest <- apply(demand, 1, max)
  room <- capacity + 0.5 - is_full * pmin(widest, capacity) / 2
  thinned <- function(prices) exp(pmin(log(load) - drop(prices %*% demand), 60))
  reach <- 40 / pmax(widest, 1)
  prices <- stats::optim(
    0 * capacity, function(prices) sum(thinned(prices), prices * room),
    function(prices) room - drop(demand %*% thinned(prices)),
    method = "L-BFGS-B", lower = -reach * is_full, upper = reach + log1p(max(load)),
    control = list(maxit = 500, factr = 100)
  )$par
  pmax(prices, 0) * !is_full
}
