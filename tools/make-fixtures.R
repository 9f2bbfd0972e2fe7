# Stores one object of each class in the present format. A stored format is never written again.
library(tailtilt)
source("tests/testthat/helper-objects.R")
objects <- sample_objects()
file <- sprintf("tests/testthat/fixtures/format-%d.rds", objects$z$format)
stopifnot(!file.exists(file))
saveRDS(objects, file, compress = "xz")
