# For scripts whose arguments are a number of seeds and a pattern of problems' names.
script_arguments <- c(commandArgs(TRUE), NA, NA)

seed_count <- function(default) {
  if (is.na(script_arguments[[1]])) default else as.integer(script_arguments[[1]])
}

chosen <- function(problems) {
  problems[is.na(script_arguments[[2]]) | grepl(script_arguments[[2]], names(problems))]
}

over_seeds <- function(seeds, run) {
  do.call(rbind, parallel::mclapply(seq_len(seeds), function(seed) {
    set.seed(seed)
    run()
  }, mc.cores = 2))
}
