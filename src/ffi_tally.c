// A tally as an R list and back, and the entry points that work on such lists.
#include "ffi.h"
#include "host.h"
#include "pareto.h"

#include <string.h>

enum { COLUMN_FIELDS = sizeof(column_moments) / sizeof(double) };
enum { REPLICATE_FIELDS = sizeof(replicate_sum) / sizeof(double) };

static void put_copy(SEXP list, int32_t position, const void *from, int32_t rows, int32_t columns) {
  double *const to = put_doubles(list, position, rows, columns);
  if (rows > 0 && columns > 0) memcpy(to, from, (size_t)rows * (size_t)columns * sizeof *to);
}

static void put_moments(SEXP list, const moments *sums) {
  *put_doubles(list, 0, 1, -1) = sums->n;
  put_copy(list, 1, sums->columns, COLUMN_FIELDS, sums->width);
  put_copy(list, 2, sums->comoments, sums->width, sums->width);
}

static SEXP export_open_block(const tally *runs) {
  const char *names[] = {"n", "columns", "comoments", "runs", ""};
  SEXP result = PROTECT(named_list(names));
  put_moments(result, &runs->closed);
  const size_t rows = (size_t)runs->n_open;
  double *const to = put_doubles(result, 3, runs->n_open, runs->sums.width + 1);
  for (size_t k = 0; k <= (size_t)runs->sums.width; k++)
    memcpy(to + k * rows, runs->open + k * BLOCK, rows * sizeof *to);
  UNPROTECT(1);
  return result;
}

SEXP export_tally(const tally *runs) {
  const moments *const sums = &runs->sums;
  const char *names[] = {"n",       "columns",   "comoments", "calls", "largest",    "kept",
                         "history", "estimates", "ess",       "open",  "replicates", ""};
  SEXP result = PROTECT(named_list(names));
  put_moments(result, sums);
  *put_doubles(result, 3, 1, -1) = runs->calls;
  put_copy(result, 4, runs->largest, LARGEST_TERMS, sums->width);
  put_copy(result, 5, runs->kept, kept_fields(runs), runs->n_kept);
  put_copy(result, 6, runs->history, history_fields(runs), runs->n_history);
  double *next = put_doubles(result, 7, 3, tally_quantities(runs));
  for (int32_t k = 0; k < tally_quantities(runs); k++, next += 3) {
    const estimate one = tally_estimate(runs, k);
    memcpy(next, &one, sizeof one);
  }
  double *const sizes = put_doubles(result, 8, sums->width, -1);
  for (int32_t k = 0; k < sums->width; k++) sizes[k] = moments_effective_size(sums, k);
  if (runs->n_open > 0) SET_VECTOR_ELT(result, 9, export_open_block(runs));
  if (runs->replicates)
    put_copy(result, 10, runs->replicates, REPLICATE_FIELDS, REPLICATES * sums->width);
  UNPROTECT(1);
  return result;
}

static void take_copy(SEXP list, const char *name, void *to, size_t count) {
  const double *const from = doubles_field(list, name, (R_xlen_t)count);
  if (count > 0) memcpy(to, from, count * sizeof *from);
}

static void take_moments(SEXP list, moments *sums) {
  const size_t width = (size_t)sums->width;
  sums->n = read_run_count(optional_field(list, "n"), 0, "n");
  take_copy(list, "columns", sums->columns, COLUMN_FIELDS * width);
  take_copy(list, "comoments", sums->comoments, width * width);
}

static int32_t count_rows(SEXP list, const char *name, int32_t fields, int32_t most) {
  const int32_t rows = read_length(typed_field(list, name, REALSXP), name) / fields;
  if (rows > most) stop_damaged(name);
  return rows;
}

tally import_tally(SEXP list, int32_t width, bool is_ratio, int32_t keep) {
  if (width < 1 + is_ratio) stop_damaged("width");
  if (list == R_NilValue) return tally_new(width, is_ratio, keep);
  const int32_t n_kept = count_rows(list, "kept", 2 + width, INT32_MAX);
  tally runs = tally_new(width, is_ratio, keep > n_kept ? keep : n_kept);
  take_moments(list, &runs.sums);
  runs.calls = number_field(list, "calls");
  runs.n_kept = n_kept;
  runs.n_history = count_rows(list, "history", history_fields(&runs), HISTORY_POINTS);
  take_copy(list, "largest", runs.largest, (size_t)width * LARGEST_TERMS);
  take_copy(list, "kept", runs.kept, (size_t)n_kept * kept_fields(&runs));
  take_copy(list, "history", runs.history, (size_t)runs.n_history * history_fields(&runs));

  if (optional_field(list, "replicates") != R_NilValue) {
    runs.replicates = replicates_new(width);
    take_copy(list, "replicates", runs.replicates, (size_t)width * REPLICATES * REPLICATE_FIELDS);
  }

  SEXP open = optional_field(list, "open");
  if (open == R_NilValue) return runs;
  take_moments(open, &runs.closed);
  runs.n_open = count_rows(open, "runs", width + 1, (int32_t)fmod(runs.sums.n, BLOCK));
  if (runs.closed.n + runs.n_open != runs.sums.n) stop_damaged("open");
  const size_t rows = (size_t)runs.n_open;
  const double *const from = doubles_field(open, "runs", (R_xlen_t)rows * (width + 1));
  for (size_t k = 0; rows > 0 && k <= (size_t)width; k++)
    memcpy(runs.open + k * BLOCK, from + k * rows, rows * sizeof *from);
  return runs;
}

static SEXP pool(const SEXP *arguments) {
  const int32_t width = integer_field(arguments[0], "width", 1, MOST_VALUES);
  const bool is_ratio = flag_field(arguments[0], "ratio");
  tally first = import_tally(arguments[1], width, is_ratio, 0);
  tally second = import_tally(arguments[2], width, is_ratio, 0);
  if (second.sums.n > 0) tally_pool(&first, &second);
  return export_tally(&first);
}

SEXP ffi_pool(SEXP description, SEXP first, SEXP second) {
  return with_scratch(pool, (SEXP[]){description, first, second});
}

static SEXP pareto_shapes(const SEXP *arguments) {
  const run_matrix hits = read_runs(arguments[1], 1);
  if (hits.rows < 1) stop_damaged("hits");
  const run_matrix largest = read_runs(arguments[0], hits.rows);
  const size_t rows = (size_t)largest.rows;
  double *const terms = host_alloc(rows, sizeof *terms);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, hits.rows));
  for (size_t k = 0; k < (size_t)hits.rows; k++) {
    for (size_t i = 0; i < rows; i++) terms[i] = largest.at[k * rows + i];
    const double shape = pareto_shape(terms, largest.rows, hits.at[k]);
    REAL(result)[k] = isnan(shape) ? NA_REAL : shape;
  }
  UNPROTECT(1);
  return result;
}

// `largest` has a column of log terms for each count of `hits`.
SEXP ffi_pareto_k(SEXP largest, SEXP hits) {
  return with_scratch(pareto_shapes, (SEXP[]){largest, hits});
}
