// Entry points for searches in standard normal space. Matrices have one run a row.
#include "ffi.h"
#include "host.h"

static SEXP from_scores(const SEXP *arguments) {
  const int32_t dim = integer_field(arguments[0], "dim", 1, MOST_COLUMNS);
  const change_list inputs = read_inputs(arguments[0], dim);
  const copula join = read_copula(arguments[0], dim);
  const run_matrix scores = read_runs(arguments[1], dim);
  double *const block = host_alloc((size_t)dim + join.n, BLOCK * sizeof *block);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, scores.rows, dim));
  for (int32_t from = 0; from < scores.rows; from += BLOCK) {
    load_block(scores, from, block);
    inputs_from_scores(inputs, join, block, column_at(block, dim));
    store_block((run_matrix){REAL(result), scores.rows, dim}, from, block);
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_from_scores(SEXP inputs, SEXP scores) {
  return with_scratch(from_scores, (SEXP[]){inputs, scores});
}

static SEXP log_ratios(const SEXP *arguments) {
  const int32_t dim = integer_field(arguments[0], "dim", 1, MOST_COLUMNS);
  const bell_mixture mix = read_bells(arguments[0], dim);
  const run_matrix scores = read_runs(arguments[1], dim);
  double *const block = host_alloc(2 * (size_t)dim + mix.n, BLOCK * sizeof *block);
  double *const ratios = column_at(block, 2 * dim);
  const char *names[] = {"parts", "log_weight", ""};
  SEXP result = PROTECT(named_list(names));
  const run_matrix parts = {put_doubles(result, 0, scores.rows, mix.n), scores.rows, mix.n};
  const run_matrix weights = {put_doubles(result, 1, scores.rows, -1), scores.rows, 1};
  for (int32_t from = 0; from < scores.rows; from += BLOCK) {
    double log_weight[BLOCK];
    load_block(scores, from, block);
    bell_log_ratios(&mix, block, column_at(block, dim), ratios);
    store_block(parts, from, ratios);
    balance_weights(ratios, mix.n, log_weight);
    store_block(weights, from, log_weight);
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// Each run's log weight under a mixture, and the `parts` of bell_log_ratios().
SEXP ffi_score_weights(SEXP mixture, SEXP scores) {
  return with_scratch(log_ratios, (SEXP[]){mixture, scores});
}
