#' @section Where to start:
#' Say what is random with [inputs()], and ask for a probability with [rare_prob()]. See [events]
#' for what a formula may hold, [biases] for the changes of measure, and [tailtilt-conditions] for
#' what each warning means. [models] covers inputs that depend on others. To report a result, see
#' [tailtilt-methods] and [tailtilt-glossary].
#'
#' @section Speed and repeatability:
#' Runs are made in blocks of 256. Each call takes one key from R's generator, and each block has
#' its own SFC64 stream derived from that key, so [set.seed()] fixes the result whatever the
#' number of threads. Seeded results repeat within a version of the package, not across versions.
#'
#' On x86-64, except under Windows, the package picks its AVX-512 or AVX2 kernels when it loads. Set
#' the environment variable `TAILTILT_PORTABLE` to `true` beforehand to get the portable ones. All
#' give the same bits, on arm64 too, though the system's `exp()` and `log()` may differ in the last
#' one. [summary()] of a result names the kernels that made it.
#'
#' @section Limits:
#' Beyond these a call is refused at once.
#'
#' | What | Limit |
#' |---|---|
#' | Scalar inputs | 1,000,000, at 2 KB each for each thread |
#' | Values of one run; thresholds; state variables | 1000 |
#' | A formula | 500,000 terms, nested 4000 deep; past 20 million operands it takes the slow path |
#' | Mixtures and truncations | Nested 50 deep |
#' | A permutation; a compound sum | 250,000 values; ten million terms |
#' | Runs | \eqn{2^{53}} |
#'
#' A search takes at most 100,000 scalar inputs, at 60 KB each. With more, [bias_auto()] uses a
#' twist if the event is linear, and otherwise samples crudely and warns if no run hits.
#'
#' @section Stored objects:
#' Every object is a plain list with a `format` number. Later versions of the package read it; an
#' older version refuses a newer format.
#' @keywords internal
#' @importFrom rlang %||%
#' @useDynLib tailtilt, .registration = TRUE
"_PACKAGE"

# The layout of stored objects. Raise it, with a step in utils-migrate.R, when that layout changes.
object_format <- 3L

new_object <- function(fields, class) {
  object <- c(list(format = object_format), fields)
  class(object) <- class
  object
}

the <- new.env(parent = emptyenv())

# Keeps the last value under each name. A study that repeats one call thousands of times would
# otherwise spend most of its time planning. `key` must hold all that `value` reads. Nobody knows
# what a user's code reads, so a value that `runs_code` is kept only for the call in progress.
remember <- function(name, key, value, runs_code = holds_function(key)) {
  kept <- the[[name]]
  if (identical(kept$key, key) && (is.null(kept$call) || identical(kept$call, the$call$number))) {
    return(kept$value)
  }
  the[[name]] <- list(key = key, value = value, call = if (runs_code) c(the$call$number, NA)[[1]])
  value
}

holds_function <- function(x) {
  any(rapply(list(x), function(f) TRUE, "function"))
}

# A function that calls `f` the first time, and then repeats its answer.
once <- function(f) {
  delayedAssign("value", f())
  function() value
}

kernel_lanes <- c(portable = 2, avx2 = 4, avx512 = 8)

# Switches to the widest that the processor has, up to those named, and names those in use.
use_kernels <- function(widest = NULL) {
  .Call(ffi_kernels, if (!is.null(widest)) kernel_lanes[[widest]])
}
