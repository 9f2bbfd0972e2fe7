test_that("SFC64 gives NumPy's outputs in every lane, on any kernels", {
  reference <- c(
    "7", "34", "452984928", "7599825881358712", "25336469023883162", "240669917008063140",
    "2867843273600992353", "7240731414128234765", "15821902064770144921", "17713508104007409768"
  )
  words <- function() .Call(ffi_random_words, c(0, 0), 0, c(1, 2, 3, 4), 80)
  for (found in lapply(names(kernel_lanes), function(widest) with_kernels(widest, words()))) {
    expect_equal(found[4 + 1:80], rep(reference, each = 8))
    expect_equal(found[84 + 1:10], reference)
  }
})

test_that("streams are seeded by splitmix64", {
  expect_equal(
    .Call(ffi_random_words, c(0, 1234567), 0, NULL, 0),
    c("6457827717110365317", "3203168211198807973", "9817491932198370423", "4593380528125082431")
  )
})

test_that("blocks and lanes are uncorrelated", {
  set.seed(1)
  u <- rv_sample(rv_uniform(), 256 * 4000)
  for (lag in c(1, 8, 255, 256, 257, 512, 256 * 64)) {
    pairs <- ceiling(8 * head(u, -lag)) + 8 * floor(8 * tail(u, -lag))
    expect_lt(abs(cor(head(u, -lag), tail(u, -lag))) * sqrt(length(u)), 4.5)
    expect_counts_fit(
      tabulate(pairs[(seq_along(pairs) - 1) %/% lag %% 2 == 0], 64), rep(1 / 64, 64)
    )
  }
  between <- cor(matrix(u, 256)[, 1:300])
  expect_lt(max(abs(atanh(between[upper.tri(between)]))) * sqrt(253), 6)
})

test_that("set.seed() governs the draws, and a longer sample begins with a shorter one", {
  expect_identical(seeded(1, rv_sample(rv_t(3), 10)), seeded(1, rv_sample(rv_t(3), 1000))[1:10])
  expect_false(any(rv_sample(rv_normal(), 10) %in% rv_sample(rv_normal(), 10)))
})
