// Entry points that carry out a plan.
#include "engine.h"
#include "ffi.h"

#include <string.h>

#include <Rmath.h>

static const double most_runs = 0x1p53;

static double read_run_count(SEXP x, double min, const char *part) {
  const double count = read_number(x, part);
  if (count < min || count != floor(count)) stop_damaged(part);
  return fmin(count, most_runs);
}

static SEXP draw(const SEXP *arguments) {
  const plan what = read_plan(arguments[0]);
  const uint64_t key = read_key(arguments[1]);
  const uint64_t from = (uint64_t)read_run_count(arguments[2], 0, "from");
  const int32_t n = read_integer(arguments[3], 0, INT32_MAX, "n");
  const workspace room = workspace_new(&what);
  const char *names[] = {"x", "log_weight", ""};
  SEXP result = PROTECT(named_list(names));
  double *const x = put_doubles(result, 0, n, what.dim);
  double *const weights = put_doubles(result, 1, n, -1);
  double log_weight[BLOCK];
  for (size_t done = 0; done < (size_t)n;) {
    const size_t skip = (from + done) % BLOCK;
    const size_t rows = BLOCK - skip < n - done ? BLOCK - skip : n - done;
    plan_draw(&what, &room, key, (from + done) / BLOCK, log_weight);
    for (size_t j = 0; j < (size_t)what.dim; j++)
      memcpy(x + j * n + done, room.x + j * BLOCK + skip, rows * sizeof *x);
    memcpy(weights + done, log_weight + skip, rows * sizeof *x);
    done += rows;
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

// The inputs and log weights of n runs, counting from run 0.
SEXP ffi_draw(SEXP description, SEXP key, SEXP from, SEXP n) {
  return with_scratch(draw, (SEXP[]){description, key, from, n});
}

static stop_rule read_rule(SEXP rule) {
  const double level = number_field(rule, "level");
  if (!(level > 0 && level < 1)) stop_damaged("level");
  return (stop_rule){.max_n = read_run_count(optional_field(rule, "max_n"), 0, "max_n"),
                     .max_time = number_field(rule, "max_time"),
                     .rel_error = number_field(rule, "rel_error"),
                     .level = level,
                     .quantile = qnorm((1 - level) / 2, 0, 1, 0, 0),
                     .min_n = read_run_count(optional_field(rule, "min_n"), 1, "min_n"),
                     .min_hits = number_field(rule, "min_hits"),
                     .min_effective = number_field(rule, "min_effective"),
                     .check_every =
                         read_run_count(optional_field(rule, "check_every"), 1, "check_every"),
                     .is_binomial = flag_field(rule, "binomial")};
}

static void put_copy(SEXP list, int32_t position, const void *from, int32_t rows, int32_t columns) {
  double *const to = put_doubles(list, position, rows, columns);
  if (rows > 0 && columns > 0) memcpy(to, from, (size_t)rows * (size_t)columns * sizeof *to);
}

static SEXP export_tally(const tally *runs) {
  const moments *const sums = &runs->sums;
  const char *names[] = {"n",    "calls",   "columns",   "comoments", "largest",
                         "kept", "history", "estimates", "ess",       ""};
  SEXP result = PROTECT(named_list(names));
  *put_doubles(result, 0, 1, -1) = sums->n;
  *put_doubles(result, 1, 1, -1) = runs->calls;
  put_copy(result, 2, sums->columns, sizeof(column_moments) / sizeof(double), sums->width);
  put_copy(result, 3, sums->comoments, sums->width, sums->width);
  put_copy(result, 4, runs->largest, LARGEST_TERMS, sums->width);
  put_copy(result, 5, runs->kept, kept_fields(runs), runs->n_kept);
  put_copy(result, 6, runs->history, history_fields(runs), runs->n_history);
  double *next = put_doubles(result, 7, 3, tally_quantities(runs));
  for (int32_t k = 0; k < tally_quantities(runs); k++, next += 3) {
    const estimate one = moments_estimate(sums, k, runs->is_ratio);
    memcpy(next, &one, sizeof one);
  }
  double *const sizes = put_doubles(result, 8, sums->width, -1);
  for (int32_t k = 0; k < sums->width; k++) sizes[k] = moments_effective_size(sums, k);
  UNPROTECT(1);
  return result;
}

static void report_to_r(void *context, double n, double expected_n) {
  SEXP done = PROTECT(Rf_ScalarReal(n)), expected = PROTECT(Rf_ScalarReal(expected_n));
  Rf_eval(PROTECT(Rf_lang3((SEXP)context, done, expected)), R_BaseEnv);
  UNPROTECT(3);
}

static SEXP run(const SEXP *arguments) {
  static const char *const reasons[] = {"running", "rel_error", "max_n", "max_time", "unsound"};
  const plan what = read_plan(arguments[0]);
  const stop_rule rule = read_rule(arguments[1]);
  SEXP settings = arguments[3], progress = optional_field(settings, "progress");
  const int32_t threads =
      read_integer(optional_field(settings, "threads"), 1, INT32_MAX, "threads");
  const int32_t keep = read_integer(optional_field(settings, "keep"), 0, INT32_MAX, "keep");
  const bool is_ratio = flag_field(arguments[0], "ratio");
  if (what.width < 1 + is_ratio) stop_damaged("width");

  tally runs = tally_new(what.width, is_ratio, (int32_t)fmin(keep, rule.max_n));
  const observer watcher = {Rf_isFunction(progress) ? report_to_r : NULL, progress};
  const stop_reason reason =
      engine_run(&what, &rule, read_key(arguments[2]), threads, watcher, &runs);
  const char *names[] = {"tally", "reason", ""};
  SEXP result = PROTECT(named_list(names));
  SET_VECTOR_ELT(result, 0, export_tally(&runs));
  SET_VECTOR_ELT(result, 1, Rf_mkString(reasons[reason]));
  UNPROTECT(1);
  return result;
}

SEXP ffi_run(SEXP description, SEXP rule, SEXP key, SEXP settings) {
  return with_scratch(run, (SEXP[]){description, rule, key, settings});
}
