# The manual keeps in step with the code.
pages <- tools::Rd_db("tailtilt")
skip_if(length(pages) == 0, "the help pages are not installed")

page_text <- function(name) gsub("\\s+", " ", paste(unlist(pages[[name]]), collapse = ""))

test_that("every method has a section with its formula, its standing and its paper", {
  methods <- c(names(chooser_methods()), "surrogate", names(permutation_methods()))
  sections <- Filter(function(x) attr(x, "Rd_tag") == "\\section", pages[["tailtilt-methods.Rd"]])
  names(sections) <- vapply(sections, function(x) unlist(x[[1]]), "")
  expect_setequal(names(sections), methods)
  expect_setequal(names(method_references), methods)
  for (name in setdiff(methods, "exact")) {
    text <- gsub(
      "\\s+", " ", paste(as.character(structure(sections[name], class = "Rd")), collapse = "")
    )
    expect_match(text, "eqn")
    expect_match(text, "strong.(proved|audited|not fully audited|no proof)")
    expect_match(text, sub(" .*", "", method_references[[name]]))
    expect_match(
      page_text("tailtilt-methods.Rd"), paste0(method_references[[name]], ". "), fixed = TRUE
    )
  }
})

test_that("a summary gives the reference, and the glossary has its lines and columns", {
  set.seed(1)
  fit <- rare_prob(detector, ~ mean(z) > 1)
  lines <- format(summary(fit))
  expect_match(lines, "^Reference +saddlepoint, Bucklew \\(2004\\)", all = FALSE)
  expect_match(format(summary(permutation_test(dist ~ speed, cars)$fit)), "tilt, Chen", all = FALSE)
  words <- c(
    sub("  .*", "", grep("^[A-Z][a-z k]+  ", lines, value = TRUE)), names(tidy(fit)),
    names(stop_reasons)
  )
  expect_gt(length(words), 30)
  for (word in words) expect_match(page_text("tailtilt-glossary.Rd"), word, fixed = TRUE)
})

test_that("every class of condition is listed", {
  code <- paste(
    unlist(lapply(as.list(topenv()), function(x) if (is.function(x)) deparse(x))), collapse = ""
  )
  kinds <- function(maker) {
    unique(sub('.*"', "", regmatches(code, gregexpr(sprintf('%s\\( *"\\w+', maker), code))[[1]]))
  }
  classes <- c(
    paste0("tailtilt_error_", kinds("abort_tailtilt")),
    paste0("tailtilt_warning_", kinds("new_warning"))
  )
  expect_gt(length(classes), 10)
  for (class in classes) expect_match(page_text("tailtilt-conditions.Rd"), class, fixed = TRUE)
})
