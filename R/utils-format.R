backtick <- function(x) {
  paste0("`", x, "`")
}

format_list <- function(x, last = "and", most = 12) {
  if (length(x) > most) {
    x <- c(x[seq_len(most - 1)], sprintf("%d more", length(x) - most + 1))
  }
  n <- length(x)
  if (n < 2) x else paste(paste(x[-n], collapse = ", "), last, x[[n]])
}

shorten <- function(text, width = 60) {
  is_long <- which(nchar(text) > width)
  replace(text, is_long, paste0(substr(text[is_long], 1, width - 3), "..."))
}

format_expression <- function(expr) {
  lines <- deparse(expr, width.cutoff = 200L, backtick = TRUE, control = NULL, nlines = 4L)
  shorten(if (length(lines) == 1) lines else paste(trimws(lines), collapse = " "))
}

format_values <- function(x, digits = 4, most = 4) {
  shown <- sprintf("%.*g", digits, x[seq_len(min(length(x), most))])
  if (length(x) == 1) shown else sprintf("c(%s)", toString(c(shown, if (length(x) > most) "...")))
}

format_range <- function(x) {
  paste(unique(sprintf("%.4g", range(x))), collapse = " to ")
}

format_count <- function(n) {
  ifelse(n < 1e9, formatC(n, format = "f", digits = 0, big.mark = ","), sprintf("%.3g", n))
}

# Takes the natural log, so that numbers beyond the doubles print too.
format_log <- function(log_x, digits = 3, sign = 1) {
  if (!is.finite(log_x) || abs(log_x) < 700) {
    text <- sprintf(if (is.finite(log_x)) "%#.*g" else "%.*g", digits, sign * exp(log_x))
    return(sub("\\.($|e)", "\\1", text))
  }
  exponent <- floor(log_x / log(10))
  mantissa <- signif(exp(log_x - exponent * log(10)), digits)
  carry <- mantissa >= 10
  sprintf("%.*fe%+.0f", digits - 1, sign * mantissa / 10^carry, exponent + carry)
}

format_percent <- function(x) {
  sprintf("%s%%", format(signif(100 * x, 2), scientific = x > 0 && x < 1e-5))
}

symbol <- function(unicode, ascii) {
  if (l10n_info()[["UTF-8"]]) unicode else ascii
}

# How a value appears in an error message.
describe <- function(x) {
  if (is.null(x) || is.function(x)) {
    return(if (is.null(x)) "NULL" else "a function")
  }
  if (is.object(x) || !is.atomic(x)) {
    return(sprintf("an object of class <%s>", class(x)[[1]]))
  }
  if (length(x) == 1) {
    return(if (is.character(x)) encodeString(shorten(x), quote = "\"") else format(x, digits = 15))
  }
  if (is.matrix(x)) {
    return(sprintf("a %d by %d %s matrix", nrow(x), ncol(x), mode(x)))
  }
  sprintf("a %s vector of length %.0f", mode(x), length(x))
}

print_lines <- function(x, ...) {
  writeLines(format(x, ...))
  invisible(x)
}

plural <- function(n, ending = "s") {
  if (n == 1) "" else ending
}
