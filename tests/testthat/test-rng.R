test_that("xoshiro256++ gives its reference outputs in every lane, on both paths", {
  reference <- c(
    "41943041", "58720359", "3588806011781223", "3591011842654386", "9228616714210784205",
    "9973669472204895162", "14011001112246962877", "12406186145184390807",
    "15849039046786891736", "10450023813501588000"
  )
  words <- function() .Call(ffi_random_words, c(0, 0), 0, c(1, 2, 3, 4), 80)
  for (found in list(words(), on_portable_path(words()))) {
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
