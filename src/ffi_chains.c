// Evaluates a target at scores, and moves chains on it, as R/auto-chains.R describes them.
#include "chains.h"
#include "ffi.h"
#include "host.h"

static target read_target(SEXP description) {
  target self = {.dim = integer_field(description, "dim", 1, MOST_COLUMNS)};
  SEXP code = optional_field(description, "program");
  if (code == R_NilValue) {
    self.model = read_model(description, "call_target", self.dim, 2);
    return self;
  }
  self.inputs = read_inputs(description, self.dim);
  self.join = read_copula(description, self.dim);
  self.code = read_program(code);
  if (self.code->n_inputs != self.dim || self.code->n_results != 2) stop_damaged("program");
  return self;
}

// Without a `rule`, the blocks are only evaluated, and `states` takes the two values.
typedef struct {
  run_matrix scores, states;
  chain_block *blocks; // one for each thread
  const move_rule *rule;
  uint64_t key;
} block_job;

static void work_on_block(const void *context, int32_t thread, uint64_t item) {
  const block_job *const job = context;
  const int32_t from = (int32_t)item * BLOCK;
  chain_block *const block = &job->blocks[thread];
  block->rows = job->scores.rows - from < BLOCK ? job->scores.rows - from : BLOCK;
  load_block(job->scores, from, block->scores);
  if (job->rule) {
    rng stream;
    rng_seed(&stream, job->key, item);
    load_block(job->states, from, block->state);
    move_chains(block, job->rule, &stream);
    store_block(job->scores, from, block->scores);
  } else {
    target_evaluate(&block->sizes, block->scores, block->rows, block->state);
  }
  store_block(job->states, from, block->state);
}

static void run_job(block_job job, const target *of, SEXP description) {
  const int32_t wanted = integer_field(description, "threads", 1, INT32_MAX);
  const double numbers = (double)job.scores.rows * of->dim * (job.rule ? job.rule->turns : 1);
  const int32_t threads =
      threads_for(target_runs_on_host(of) ? 1 : wanted, job.scores.rows, numbers);
  job.blocks = host_alloc(threads, sizeof *job.blocks);
  for (int32_t t = 0; t < threads; t++) job.blocks[t] = chain_block_new(of);
  for_each_block(threads, (crew_task){work_on_block, &job}, job.scores.rows);
}

static SEXP evaluate(const SEXP *arguments) {
  const target of = read_target(arguments[0]);
  const run_matrix scores = read_runs(arguments[1], of.dim);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, scores.rows, 2));
  run_job((block_job){.scores = scores, .states = read_runs(result, 2)}, &of, arguments[0]);
  UNPROTECT(1);
  return result;
}

// The log size and the margin at each row of scores.
SEXP ffi_evaluate_target(SEXP description, SEXP scores) {
  return with_scratch(evaluate, (SEXP[]){description, scores});
}

static SEXP move(const SEXP *arguments) {
  const target of = read_target(arguments[0]);
  SEXP settings = arguments[3];
  const move_rule rule = {integer_field(settings, "first_turn", 0, MOST_COLUMNS),
                          integer_field(settings, "turns", 0, MOST_COLUMNS),
                          number_field(settings, "acceptance"),
                          number_field(settings, "pace"),
                          flag_field(settings, "is_pooled"),
                          doubles_field(settings, "direction", of.dim),
                          number_field(settings, "shortening")};
  SEXP result = PROTECT(named_list((const char *[]){"u", "state", ""}));
  for (int32_t k = 0; k < 2; k++) SET_VECTOR_ELT(result, k, Rf_duplicate(arguments[1 + k]));
  const block_job job = {.scores = read_runs(VECTOR_ELT(result, 0), of.dim),
                         .states = read_runs(VECTOR_ELT(result, 1), STATE_COLUMNS),
                         .rule = &rule,
                         .key = read_key(optional_field(settings, "key"))};
  if (job.scores.rows != job.states.rows) stop_damaged("state");
  run_job(job, &of, arguments[0]);
  UNPROTECT(1);
  return result;
}

// The scores `u` and the `state` of chains, after some moves.
SEXP ffi_move_chains(SEXP description, SEXP scores, SEXP state, SEXP rule) {
  return with_scratch(move, (SEXP[]){description, scores, state, rule});
}
