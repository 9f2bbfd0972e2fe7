# Runs the tests on the installed package, in two processes, and ends with their count.
Sys.setenv(NOT_CRAN = "true", TESTTHAT_PARALLEL = "true", TESTTHAT_CPUS = Sys.getenv("TESTTHAT_CPUS", "2"))
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE)[[1]], perl = TRUE,
  package = "tailtilt", load_package = "installed", reporter = "check", stop_on_failure = FALSE
))
# A warning that no test expected counts as a failure.
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf("%d passed, %d failed\n", sum(!failed & !results$skipped), sum(failed)))
quit(status = any(failed))
