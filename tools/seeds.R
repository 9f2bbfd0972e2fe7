# For scripts whose arguments are a number of seeds and a pattern of problems' names.
script_arguments <- c(commandArgs(TRUE), NA, NA)

seed_count <- function(default) {
  if (is.na(script_arguments[[1]])) default else as.integer(script_arguments[[1]])
}

chosen <- function(problems) {
  problems[is.na(script_arguments[[2]]) | grepl(script_arguments[[2]], names(problems))]
}

over_seeds <- function(seeds, run) {
  rows <- parallel::mclapply(seq_len(seeds), function(seed) {
    set.seed(seed)
    tryCatch(run(), error = function(error) paste0("Seed ", seed, ": ", conditionMessage(error)))
  }, mc.cores = 2)
  for (row in rows) if (is.character(row)) stop(row)
  do.call(rbind, rows)
}
