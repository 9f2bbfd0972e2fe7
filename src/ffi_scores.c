// Entry points for searches in standard normal space. Matrices have one run a row.
#include "ffi.h"
#include "host.h"

// Scores become inputs or, given a key, inputs become scores.
static SEXP convert(const SEXP *arguments) {
  const int32_t dim = integer_field(arguments[0], "dim", 1, MOST_COLUMNS);
  const change_list inputs = read_inputs(arguments[0], dim);
  const copula join = read_copula(arguments[0], dim);
  const run_matrix given = read_runs(arguments[1], dim);
  double *const block = host_alloc((size_t)dim + join.n, BLOCK * sizeof *block);
  rng stream;
  if (arguments[2]) rng_seed(&stream, read_key(arguments[2]), 0);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, given.rows, dim));
  for (int32_t from = 0; from < given.rows; from += BLOCK) {
    load_block(given, from, block);
    if (arguments[2])
      scores_from_inputs(inputs, join, &stream, block, column_at(block, dim));
    else
      inputs_from_scores(inputs, join, block, column_at(block, dim));
    store_block((run_matrix){REAL(result), given.rows, dim}, from, block);
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_from_scores(SEXP inputs, SEXP scores) {
  return with_scratch(convert, (SEXP[]){inputs, scores, NULL});
}

SEXP ffi_to_scores(SEXP inputs, SEXP x, SEXP key) {
  return with_scratch(convert, (SEXP[]){inputs, x, key});
}

typedef struct {
  const score_mixture *mix;
  const int32_t *owners; // of the components, in runs
  run_matrix scores, ratios;
  double **blocks; // for each thread: the scores, and then the ratios
  const score_room **rooms;
} ratio_job;

static void ratios_of_block(const void *context, int32_t thread, uint64_t item) {
  const ratio_job *const job = context;
  const int32_t from = (int32_t)item * BLOCK, n = job->mix->n;
  double *const block = job->blocks[thread], *const out = column_at(block, job->mix->dim);
  load_block(job->scores, from, block);
  component_log_ratios(job->mix, block, job->rooms[thread]);
  for (int32_t first = 0, end = 0; first < n; first = end) {
    while (end < n && job->owners[end] == job->owners[first]) end++;
    double *const own = column_at(out, job->owners[first]);
    vec->log_sum_exp(own, column_at(job->rooms[thread]->log_ratios, first), end - first, BLOCK,
                     BLOCK);
  }
  store_block(job->ratios, from, out);
}

static SEXP score_ratios(const SEXP *arguments) {
  const int32_t dim = integer_field(arguments[0], "dim", 1, MOST_COLUMNS);
  const score_mixture mix = read_score_mixture(arguments[0], dim);
  ratio_job job = {.mix = &mix,
                   .owners = positions_field(arguments[0], "owners", mix.n, mix.n),
                   .scores = read_runs(arguments[1], dim)};
  int32_t width = 0, wanted = integer_field(arguments[0], "threads", 1, INT32_MAX);
  for (int32_t k = 0; k < mix.n; k++) {
    if (job.owners[k] >= width) width = job.owners[k] + 1;
    if (mix.parts[k].runs_on_host) wanted = 1;
  }
  const int32_t threads =
      threads_for(wanted, job.scores.rows, (double)job.scores.rows * dim * mix.n);
  job.blocks = host_alloc(threads, sizeof *job.blocks);
  job.rooms = host_alloc(threads, sizeof(const score_room *));
  for (int32_t t = 0; t < threads; t++) {
    job.blocks[t] = host_alloc((size_t)dim + width, BLOCK * sizeof(double));
    job.rooms[t] = score_room_new(&mix);
  }
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, job.scores.rows, width));
  job.ratios = read_runs(result, width);
  for_each_block(threads, (crew_task){ratios_of_block, &job}, job.scores.rows);
  UNPROTECT(1);
  return result;
}

// For each run, the log of what the components of each of the `owners` add to a mixture's ratio.
SEXP ffi_score_ratios(SEXP mixture, SEXP scores) {
  return with_scratch(score_ratios, (SEXP[]){mixture, scores});
}

static SEXP centre(const SEXP *arguments) {
  const int32_t dim = integer_field(arguments[0], "dim", 1, MOST_COLUMNS);
  const centring map = read_centring(arguments[0], dim);
  const run_matrix given = read_runs(arguments[1], dim);
  const centring_room *const room = centring_room_new(&map);
  double *const block = host_alloc(dim, BLOCK * sizeof *block);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, given.rows, dim + 1));
  for (int32_t from = 0; from < given.rows; from += BLOCK) {
    double log_ratio[BLOCK] = {0};
    load_block(given, from, block);
    change_centring(&map, room, block, read_flag(arguments[2], "is_inverse"), log_ratio);
    store_block((run_matrix){REAL(result), given.rows, dim}, from, room->to);
    store_block((run_matrix){REAL(result) + (size_t)dim * given.rows, given.rows, 1}, from,
                log_ratio);
  }
  UNPROTECT(1);
  return result;
}

// As change_centring(), with the log ratio as a last column.
SEXP ffi_centre_scores(SEXP map, SEXP scores, SEXP is_inverse) {
  return with_scratch(centre, (SEXP[]){map, scores, is_inverse});
}
