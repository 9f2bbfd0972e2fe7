# A second R process that has the package under test.
in_new_process <- function(f, ..., start = callr::r) {
  skip_if_not_installed("callr")
  skip_if_not(is_installed_copy())
  environment(f) <- globalenv()
  start(function(f, arguments) {
    library(tailtilt)
    do.call(f, arguments)
  }, list(f, list(...)))
}

wait_until <- function(condition, seconds = 120) {
  deadline <- Sys.time() + seconds
  while (!condition() && Sys.time() < deadline) Sys.sleep(0.02)
  expect_true(condition())
}

with_workers <- function(code) {
  skip_if_not_installed("future")
  skip_if_not(is_installed_copy())
  connections <- getAllConnections()
  before <- future::plan(future::multisession, workers = 2)
  on.exit({
    future::plan(before)
    # future leaves open the socket of a worker that was killed.
    for (k in setdiff(getAllConnections(), connections)) close(getConnection(k))
  })
  code
}

# What two ways of making the same runs must agree on.
expect_same_runs <- function(a, b) {
  columns <- setdiff(names(a$table), c("calls", "stop.reason"))
  expect_identical(as.list(a$table[columns]), as.list(b$table[columns]))
  expect_identical(a$tally$kept, b$tally$kept)
}

# Other processes cannot load a copy that devtools has loaded from source.
is_installed_copy <- function() {
  dir.exists(file.path(getNamespaceInfo("tailtilt", "path"), "Meta"))
}
