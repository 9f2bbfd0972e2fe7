# Runs the tests on the installed package, in two processes, and ends with their count.
Sys.setenv(NOT_CRAN = "true")
topics <- gsub("^test-|[.]R$", "", list.files("tests/testthat", "^test-.*[.]R$"))
topics <- grep(c(commandArgs(TRUE), ".")[[1]], topics, value = TRUE, perl = TRUE)
stopifnot("no test file matches" = length(topics) > 0)

# A warning that no test expected counts as a failure, and so does a connection left open.
run_topic <- function(topic) {
  connections <- nrow(showConnections())
  log <- utils::capture.output(results <- as.data.frame(testthat::test_dir(
    "tests/testthat", filter = sprintf("^%s$", topic), package = "tailtilt",
    load_package = "installed", reporter = "check", stop_on_failure = FALSE
  )))
  failed <- results$failed > 0 | results$error | results$warning > 0
  is_leaky <- nrow(showConnections()) > connections
  list(
    counts = c(sum(!failed & !results$skipped), sum(failed) + is_leaky),
    log = c(if (any(failed)) log, if (is_leaky) paste(topic, "left a connection open"))
  )
}

# The slowest go first, so that both processes end together.
slowest <- c("everyday-waits", "ffi", "auto-random", "stored", "system-path", "run-future")
topics <- union(intersect(slowest, topics), topics)
workers <- parallel::makePSOCKcluster(2)
outcomes <- parallel::clusterApplyLB(workers, topics, run_topic)
parallel::stopCluster(workers)
writeLines(as.character(unlist(lapply(outcomes, `[[`, "log"))))
counts <- Reduce(`+`, lapply(outcomes, `[[`, "counts"))
cat(sprintf("%d passed, %d failed\n", counts[[1]], counts[[2]]))
quit(status = counts[[2]] > 0)
