// Builds multilevel splitting from its description in R/plan-splitting.R, and runs its pilot.
#include "ffi.h"
#include "host.h"
#include "splitting.h"

enum { MOST_BLOCKS = 64, MOST_MOVES = 10000, MOST_STAGES = 10000 };

static splitting_model read_splitting_model(SEXP description, int32_t dim) {
  splitting_model self = {
      .dim = dim, .inputs = read_inputs(description, dim), .join = read_copula(description, dim)};
  bool *const is_redrawn = flags_field(description, "is_redrawn", dim);
  // Where inputs depend on others' scores, all are made from scores.
  bool is_linked = self.join.n > 0;
  for (int32_t k = 0; k < self.inputs.n; k++) {
    const change *const one = &self.inputs.changes[k];
    if (one->original->dim == 1) continue;
    is_linked |= !one->original->family->redraw;
    for (int32_t j = 0; j < one->columns; j++) is_redrawn[one->first + j] = true;
  }
  for (int32_t j = 0; j < dim; j++) is_redrawn[j] &= !is_linked;
  self.is_redrawn = is_redrawn;
  self.is_linked = is_linked;
  SEXP code = optional_field(description, "program");
  if (code == R_NilValue) {
    self.model = read_model(description, "call_margins", dim, 2);
    return self;
  }
  self.code = read_program(code);
  if (self.code->n_inputs != dim || self.code->n_results != 2) stop_damaged("program");
  return self;
}

sampler read_splitting_sampler(SEXP description, int32_t dim) {
  SEXP table = typed_field(description, "stages", VECSXP);
  const int32_t n = read_length(optional_field(table, "level"), "level");
  const double *const level = doubles_field(table, "level", n);
  const double *const step = doubles_field(table, "step", n);
  const double *const share = doubles_field(table, "share", n);
  const double *const blocks = doubles_field(table, "blocks", n);
  const double *const moves = doubles_field(table, "moves", n);
  if (n < 1) stop_damaged("stages");
  stage *const stages = host_alloc(n, sizeof *stages);
  for (int32_t k = 0; k < n; k++) {
    const bool is_sound = step[k] >= 0 && step[k] <= 1 && share[k] >= 0 && blocks[k] >= 1 &&
                          blocks[k] <= MOST_BLOCKS && moves[k] >= 0 && moves[k] <= MOST_MOVES;
    if (!is_sound || isnan(level[k])) stop_damaged("stages");
    stages[k] = (stage){level[k], step[k], share[k], (int32_t)blocks[k], (int32_t)moves[k]};
  }
  return splitting_sampler(read_splitting_model(description, dim), stages, n);
}

// One particle a row. An input that is redrawn has no score of its own, and gets one by lot.
static void put_scores(SEXP result, int32_t position, const swarm *particles, survivors set,
                       rng *stream) {
  const splitting_model *const model = particles->model;
  const size_t n = (size_t)set.n, dim = (size_t)model->dim;
  double *const scores = put_doubles(result, position, set.n, model->dim);
  for (size_t from = 0; from < n; from += BLOCK) {
    const size_t rows = n - from < BLOCK ? n - from : BLOCK, size = particle_size(model);
    for (size_t j = 0; j < dim; j++)
      for (size_t i = 0; i < BLOCK; i++)
        particles->x[j * BLOCK + i] = set.rows[(from + i % rows) * size + j];
    for (int32_t k = 0; k < model->inputs.n; k++) {
      const change *const one = &model->inputs.changes[k];
      if (!has_own_score(particles, one->first)) input_to_scores(one, stream, particles->x);
    }
    for (size_t j = 0; j < dim; j++)
      for (size_t i = 0; i < rows; i++)
        scores[j * n + from + i] = !has_own_score(particles, (int32_t)j)
                                       ? particles->x[j * BLOCK + i]
                                       : set.rows[(from + i) * size + dim + j];
  }
}

static SEXP tune(const SEXP *arguments) {
  const int32_t dim = integer_field(arguments[0], "dim", 1, MOST_COLUMNS);
  const splitting_model model = read_splitting_model(arguments[0], dim);
  const pilot_limits limits = {integer_field(arguments[2], "blocks", 1, MOST_BLOCKS),
                               integer_field(arguments[2], "most_stages", 1, MOST_STAGES),
                               integer_field(arguments[2], "most_moves", 1, MOST_MOVES),
                               number_field(arguments[2], "most_calls"),
                               number_field(arguments[2], "seconds")};
  rng stream;
  rng_seed(&stream, read_key(arguments[1]), 0);
  swarm *const particles = swarm_new(&model, limits.blocks);
  tuned_stage *const stages = host_alloc(limits.most_stages, sizeof *stages);
  double calls = 0;
  const int32_t n = tune_splitting(particles, limits, &stream, stages, &calls);

  const char *names[] = {"level",  "step",  "share", "moves",   "passed",
                         "memory", "calls", "u",     "failure", ""};
  SEXP result = PROTECT(named_list(names));
  double *columns[6];
  for (int32_t field = 0; field < 6; field++) columns[field] = put_doubles(result, field, n, -1);
  for (int32_t k = 0; k < n; k++) {
    const stage own = stages[k].tuning;
    const double row[] = {own.level, own.step,         own.share,
                          own.moves, stages[k].passed, stages[k].memory};
    for (int32_t field = 0; field < 6; field++) columns[field][k] = row[field];
  }
  *put_doubles(result, 6, 1, -1) = calls;
  put_scores(result, 7, particles, particles->before, &stream);
  put_scores(result, 8, particles, particles->failure, &stream);
  UNPROTECT(1);
  return result;
}

// The stages, the calls that they took, the scores `u` of the last survivors, and of any `failure`.
SEXP ffi_tune_splitting(SEXP description, SEXP key, SEXP limits) {
  return with_scratch(tune, (SEXP[]){description, key, limits});
}
