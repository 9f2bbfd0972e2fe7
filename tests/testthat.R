library(testthat)
library(tailtilt)

test_check("tailtilt")
