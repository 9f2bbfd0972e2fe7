// Builds permutation tests from their descriptions in R/permutation-*.R.
#include "ffi.h"
#include "host.h"
#include "permutation.h"

#include <Rmath.h>

enum { MOST_FACTORIALS = 1 << 16, MOST_STAGES = 100000, MOST_BLOCKS = 64 };

// Integers from 0 to n - 1.
static const int32_t *codes_field(SEXP list, const char *name, int32_t length, int32_t n) {
  SEXP codes = typed_field(list, name, INTSXP);
  if (XLENGTH(codes) != length) stop_damaged(name);
  const int32_t *const at = INTEGER(codes);
  for (int32_t i = 0; i < length; i++)
    if (at[i] < 0 || at[i] >= n) stop_damaged(name);
  return at;
}

static const double *finite_field(SEXP list, const char *name, int32_t length) {
  const double *const x = doubles_field(list, name, length);
  for (int32_t i = 0; i < length; i++)
    if (!isfinite(x[i])) stop_damaged(name);
  return x;
}

static const int32_t *read_starts(SEXP description, int32_t n, int32_t *n_blocks) {
  *n_blocks = read_length(optional_field(description, "starts"), "starts") - 1;
  const int32_t *const starts = codes_field(description, "starts", *n_blocks + 1, n + 1);
  if (*n_blocks < 1 || starts[0] != 0 || starts[*n_blocks] != n) stop_damaged("starts");
  for (int32_t b = 0; b < *n_blocks; b++)
    if (starts[b] >= starts[b + 1]) stop_damaged("starts");
  return starts;
}

static void read_items(SEXP description, permutation_test *test) {
  test->values = finite_field(description, "values", test->n);
  test->rows = codes_field(description, "rows", test->n, test->n_rows);
  test->labels = codes_field(description, "labels", test->n, test->n_labels);
  test->starts = read_starts(description, test->n, &test->n_blocks);
  int32_t *const drawn = host_alloc(test->n_blocks, sizeof *drawn);
  double *const cells = host_alloc(test->n_cells, sizeof *cells);
  for (int32_t b = 0; b < test->n_blocks; b++) {
    const int32_t rest = test->labels[test->starts[b + 1] - 1];
    for (int32_t i = test->starts[b]; i < test->starts[b + 1]; i++) {
      const bool is_counted = test->kind == CELL_FISHER || test->kind == CELL_SMIRNOV;
      if (is_counted && test->values[i] != 1) stop_damaged("values");
      add_item(test, cells, i, rest, 1);
      if (test->labels[i] != rest) drawn[b] = i + 1 - test->starts[b];
    }
  }
  test->drawn = drawn;
  test->cells = cells;
}

// Returns their total.
static double read_counts(SEXP description, permutation_test *test) {
  test->cells = doubles_field(description, "cells", test->n_cells);
  double total = 0;
  for (int32_t c = 0; c < test->n_cells; c++) {
    const double count = test->cells[c];
    if (!(count >= 0 && count == floor(count))) stop_damaged("cells");
    total += count;
  }
  const bool is_table = test->n_rows > 1 && test->n_labels > 1 && is_additive(test);
  if (!is_table || total > INT32_MAX) stop_damaged("cells");
  return total;
}

static const permutation_test *read_test(SEXP description) {
  static const char *const kinds[] = {"sum", "squares", "fisher", "welch", "smirnov"};
  permutation_test *const test = host_alloc(1, sizeof *test);
  *test = (permutation_test){
      .kind = (cell_statistic)read_choice(optional_field(description, "form"), kinds, 5, "form"),
      .n = read_length(typed_field(description, "values", REALSXP), "values"),
      .n_rows = integer_field(description, "n_rows", 1, MOST_COLUMNS),
      .n_labels = integer_field(description, "n_labels", 1, MOST_COLUMNS),
      .lower = number_field(description, "lower"),
      .upper = number_field(description, "upper"),
      .tolerance = number_field(description, "tolerance")};
  const bool is_misshapen = (!is_additive(test) && test->n_labels != 2) ||
                            (test->kind == CELL_WELCH && test->n_rows != 2);
  if (is_misshapen || (double)test->n_rows * test->n_labels > 2 * MOST_COLUMNS)
    stop_damaged("n_rows");
  test->n_cells = test->n_rows * test->n_labels;
  test->weights = finite_field(description, "weights", is_additive(test) ? test->n_cells : 4);
  if (test->n > 0) read_items(description, test);
  const double total =
      test->n > 0 ? (test->kind == CELL_FISHER) * test->n : read_counts(description, test);
  test->n_factorials = (int32_t)fmin(total + 1, MOST_FACTORIALS);
  double *const log_factorials = host_alloc(test->n_factorials, sizeof *log_factorials);
  for (int32_t k = 2; k < test->n_factorials; k++) log_factorials[k] = lgammafn(k + 1);
  test->log_factorials = log_factorials;
  return test;
}

static const permutation_test *read_item_test(SEXP description) {
  const permutation_test *const test = read_test(description);
  if (test->n == 0) stop_damaged("values");
  return test;
}

static sampler read_spread(SEXP tilt, const permutation_test *test) {
  const group_tilt own = {finite_field(tilt, "values", test->n),
                          finite_field(tilt, "sizes", test->n_labels),
                          number_field(tilt, "radius"),
                          number_field(tilt, "sd"),
                          number_field(tilt, "skew"),
                          number_field(tilt, "side")};
  bool is_sound = is_positive(own.sd) && isfinite(own.skew) && fabs(own.radius) < MOST_COLUMNS &&
                  test->n_labels > 1 && test->n_rows == 1 + (test->kind == CELL_WELCH) &&
                  test->kind != CELL_FISHER;
  for (int32_t g = 0; g < test->n_labels; g++) is_sound &= own.sizes[g] >= 1;
  for (int32_t i = 0; i < test->n; i++) is_sound &= fabs(own.values[i]) <= 1;
  if (!is_sound || own.sd < DBL_EPSILON) stop_damaged("spread");
  return spread_sampler(test, own);
}

static linear_tail read_tail(SEXP one, int32_t n) {
  linear_tail tail = {.values = finite_field(one, "values", n),
                      .scores = finite_field(one, "scores", n),
                      .threshold = number_field(one, "threshold"),
                      .aim = number_field(one, "aim"),
                      .most_theta = number_field(one, "most_theta"),
                      .shift = number_field(one, "shift"),
                      .side = number_field(one, "side")};
  tail.starts = read_starts(one, n, &tail.n_blocks);
  return tail;
}

static sampler read_tilts(SEXP tails, int32_t n) {
  const int32_t n_tilts = read_length(tails, "tails");
  if (n_tilts < 1) stop_damaged("tails");
  permutation_tilt *const tilts = host_alloc(n_tilts, sizeof *tilts);
  for (int32_t k = 0; k < n_tilts; k++)
    tilts[k] = fit_permutation_tilt(read_tail(VECTOR_ELT(tails, k), n));
  return tilted_sampler(tilts, n_tilts);
}

static sampler read_swaps(SEXP table, const permutation_test *test) {
  const int32_t n = read_length(optional_field(table, "level"), "level");
  const double *const level = finite_field(table, "level", n);
  const double *const moves = finite_field(table, "moves", n), *const blocks =
                                                                   finite_field(table, "blocks", n);
  if (n < 1 || test->n > MOST_SWAPPED) stop_damaged("stages");
  swap_stage *const stages = host_alloc(n, sizeof *stages);
  for (int32_t k = 0; k < n; k++) {
    const bool is_sound = moves[k] >= 1 && moves[k] <= 16.0 * (test->n + 8) && blocks[k] >= 1 &&
                          blocks[k] <= MOST_BLOCKS;
    if (!is_sound) stop_damaged("stages");
    stages[k] = (swap_stage){.level = level[k], .moves = moves[k], .blocks = blocks[k]};
  }
  return swap_sampler(test, stages, n);
}

sampler read_permutation_sampler(SEXP description, int32_t dim) {
  if (dim != PERMUTATION_COLUMNS) stop_damaged("dim");
  const permutation_test *const test = read_item_test(typed_field(description, "test", VECSXP));
  if (optional_field(description, "tails") != R_NilValue)
    return read_tilts(typed_field(description, "tails", VECSXP), test->n);
  if (optional_field(description, "spread") != R_NilValue)
    return read_spread(typed_field(description, "spread", VECSXP), test);
  if (optional_field(description, "ladder") != R_NilValue)
    return read_swaps(typed_field(description, "ladder", VECSXP), test);
  return null_sampler(test);
}

static SEXP statistics(const SEXP *arguments) {
  const permutation_test *const test = read_test(arguments[0]);
  SEXP orders = arguments[1];
  if (TYPEOF(orders) != INTSXP || (test->n > 0 && XLENGTH(orders) % test->n != 0))
    stop_damaged("orders");
  if (test->n == 0) return Rf_ScalarReal(statistic_of_cells(test, test->cells));
  SEXP result = PROTECT(Rf_allocVector(REALSXP, XLENGTH(orders) / test->n));
  double *const cells = host_alloc(test->n_cells, sizeof *cells);
  for (R_xlen_t k = 0; k < XLENGTH(result); k++) {
    const int32_t *const order = INTEGER(orders) + k * test->n;
    for (int32_t b = 0; b < test->n_blocks; b++)
      for (int32_t slot = test->starts[b]; slot < test->starts[b] + test->drawn[b]; slot++)
        if (order[slot] < test->starts[b] || order[slot] >= test->starts[b + 1])
          stop_damaged("orders");
    cells_of_order(test, order, cells);
    REAL(result)[k] = statistic_of_cells(test, cells);
  }
  UNPROTECT(1);
  return result;
}

// The statistic for each column of `orders`, which has the item in each slot, from 0.
SEXP ffi_permutation_statistics(SEXP description, SEXP orders) {
  return with_scratch(statistics, (SEXP[]){description, orders});
}

static SEXP tilted_orders(const SEXP *arguments) {
  const int32_t n = read_length(typed_field(arguments[0], "values", REALSXP), "values");
  const int32_t runs = read_integer(arguments[2], 1, MOST_COLUMNS, "runs");
  const permutation_tilt tilt = fit_permutation_tilt(read_tail(arguments[0], n));
  rng stream;
  rng_seed(&stream, read_key(arguments[1]), 0);
  const char *names[] = {"orders", "log_weight", ""};
  SEXP result = PROTECT(named_list(names));
  const int32_t drawn = tilt.blocks->drawn;
  double *const orders = put_doubles(result, 0, drawn, runs);
  double *const log_weight = put_doubles(result, 1, runs, -1);
  int32_t *const items = host_alloc(n, 2 * sizeof *items), *const order = items + n;
  for (int32_t i = 0; i < n; i++) items[i] = i;
  for (size_t run = 0; run < (size_t)runs; run++) {
    log_weight[run] = 0;
    if (draw_tilted_order(&tilt, &stream, items, order, &log_weight[run]) < tilt.tail.threshold)
      log_weight[run] = -INFINITY;
    for (int32_t slot = 0; slot < drawn; slot++) orders[run * drawn + slot] = order[slot] + 1;
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// For a tail of one block: the values that its scored slots take, from 1, in a column for each run.
// A run outside the tail has no weight.
SEXP ffi_tilted_orders(SEXP tail, SEXP key, SEXP runs) {
  return with_scratch(tilted_orders, (SEXP[]){tail, key, runs});
}

static SEXP table_statistics(const SEXP *arguments) {
  const permutation_test *const test = read_test(arguments[0]);
  if (test->n > 0) stop_damaged("values");
  const run_matrix scores = read_runs(arguments[1], (test->n_rows - 1) * (test->n_labels - 1));
  double *const cells = host_alloc(test->n_cells, sizeof *cells);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, scores.rows));
  for (int32_t i = 0; i < scores.rows; i++) {
    table_at_scores(test, scores.at + i, (size_t)scores.rows, cells);
    REAL(result)[i] = statistic_of_cells(test, cells);
    if (i % 16 == 0) host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// The statistic of the table at each row of `scores`.
SEXP ffi_table_statistics(SEXP description, SEXP scores) {
  return with_scratch(table_statistics, (SEXP[]){description, scores});
}

static SEXP smirnov_tail(const SEXP *arguments) {
  const permutation_test *const test = read_test(arguments[0]);
  if (test->kind != CELL_SMIRNOV || !(test->weights[0] >= 1 && test->weights[0] <= test->n))
    stop_damaged("form");
  return Rf_ScalarReal(smirnov_log_tail(test));
}

SEXP ffi_smirnov_log_tail(SEXP description) { return with_scratch(smirnov_tail, &description); }

static SEXP tune(const SEXP *arguments) {
  const permutation_test *const test = read_item_test(arguments[0]);
  if (test->n > MOST_SWAPPED || !(test->tolerance >= 0)) stop_damaged("values");
  swap_stage *const stages = host_alloc(MOST_STAGES, sizeof *stages);
  rng stream;
  rng_seed(&stream, read_key(arguments[1]), 0);
  const int32_t n =
      tune_swaps(test, MOST_STAGES, read_number(arguments[2], "seconds"), &stream, stages);
  const char *names[] = {"level", "moves", "passed", "memory", ""};
  SEXP result = PROTECT(named_list(names));
  for (int32_t field = 0; field < 4; field++) {
    double *const column = put_doubles(result, field, n, -1);
    for (int32_t k = 0; k < n; k++) {
      const swap_stage own = stages[k];
      column[k] = (double[]){own.level, own.moves, own.passed, own.memory}[field];
    }
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_tune_swaps(SEXP description, SEXP key, SEXP seconds) {
  return with_scratch(tune, (SEXP[]){description, key, seconds});
}

typedef struct {
  const permutation_test **tests;
  counting_rule rule;
  uint64_t key;
  int32_t **orders;
  double **cells, *hits, *runs, *side;
} counting_job;

static void count_one(const void *context, int32_t thread, uint64_t k) {
  const counting_job *const job = context;
  rng stream;
  rng_seed(&stream, job->key, k);
  const tail_count found =
      count_tail(job->tests[k], job->rule, &stream, job->orders[thread], job->cells[thread]);
  job->hits[k] = found.hits;
  job->runs[k] = found.runs;
  job->side[k] = found.side;
}

static SEXP count_tails(const SEXP *arguments) {
  SEXP list = arguments[0], rule = arguments[1];
  if (TYPEOF(list) != VECSXP || XLENGTH(list) > MOST_COLUMNS) stop_damaged("tests");
  const int32_t n = (int32_t)XLENGTH(list);
  const int32_t threads = usable_threads(integer_field(rule, "threads", 1, MOST_VALUES));
  counting_job job = {.tests = host_alloc(n, sizeof(const permutation_test *)),
                      .rule = {number_field(rule, "least_hits"), number_field(rule, "most_hits"),
                               number_field(rule, "precise_below"), number_field(rule, "hopeless")},
                      .key = read_key(arguments[2]),
                      .orders = host_alloc(threads, sizeof(int32_t *)),
                      .cells = host_alloc(threads, sizeof(double *))};
  if (!(job.rule.hopeless > 1e-6 && job.rule.least_hits + job.rule.most_hits < INFINITY))
    stop_damaged("hopeless");
  int32_t most_items = 0, most_cells = 0;
  for (int32_t k = 0; k < n; k++) {
    job.tests[k] = read_item_test(VECTOR_ELT(list, k));
    if (job.tests[k]->n > most_items) most_items = job.tests[k]->n;
    if (job.tests[k]->n_cells > most_cells) most_cells = job.tests[k]->n_cells;
  }
  for (int32_t t = 0; t < threads; t++) {
    job.orders[t] = host_alloc((size_t)most_items + BLOCK, sizeof(int32_t)); // no cache line shared
    job.cells[t] = host_alloc((size_t)most_cells + BLOCK, sizeof(double));
  }
  const char *names[] = {"hits", "runs", "side", ""};
  SEXP result = PROTECT(named_list(names));
  job.hits = put_doubles(result, 0, n, -1);
  job.runs = put_doubles(result, 1, n, -1);
  job.side = put_doubles(result, 2, n, -1);
  for_each_block(threads, (crew_task){count_one, &job}, n * BLOCK);
  UNPROTECT(1);
  return result;
}

// For each test, as count_tail() gives them. `hits` is NaN where it gave up.
SEXP ffi_count_tails(SEXP tests, SEXP rule, SEXP key) {
  return with_scratch(count_tails, (SEXP[]){tests, rule, key});
}
