// Entry points that carry out a plan.
#include "engine.h"
#include "ffi.h"

#include <string.h>

#include <Rmath.h>

static SEXP draw(const SEXP *arguments) {
  const plan what = read_plan(arguments[0], true);
  const uint64_t key = read_key(arguments[1]);
  const run_matrix numbers = read_runs(arguments[2], 1);
  const size_t n = (size_t)numbers.rows;
  const workspace room = workspace_new(&what);
  const char *names[] = {"x", "log_weight", ""};
  SEXP result = PROTECT(named_list(names));
  double *const x = put_doubles(result, 0, numbers.rows, what.dim);
  double *const weights = put_doubles(result, 1, numbers.rows, -1);
  double log_weight[BLOCK];
  uint64_t block = UINT64_MAX;
  for (size_t i = 0; i < n; i++) {
    if (!(numbers.at[i] >= 0 && numbers.at[i] <= 0x1p53)) stop_damaged("runs");
    const uint64_t run = (uint64_t)numbers.at[i];
    if (run / BLOCK != block) {
      block = run / BLOCK;
      R_CheckUserInterrupt();
      plan_draw(&room, key, block, log_weight);
    }
    for (size_t j = 0; j < (size_t)what.dim; j++) x[j * n + i] = room.x[j * BLOCK + run % BLOCK];
    weights[i] = log_weight[run % BLOCK];
  }
  UNPROTECT(1);
  return result;
}

// The inputs and log weights of the runs with these numbers, which count from 0.
SEXP ffi_draw(SEXP description, SEXP key, SEXP runs) {
  return with_scratch(draw, (SEXP[]){description, key, runs});
}

static SEXP weigh(const SEXP *arguments) {
  const plan what = read_plan(arguments[0], true);
  if (!what.source.weigh) stop_damaged("sampler");
  const run_matrix x = read_runs(arguments[1], what.dim);
  const workspace room = workspace_new(&what);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, x.rows));
  for (int32_t from = 0; from < x.rows; from += BLOCK) {
    double log_weight[BLOCK];
    load_block(x, from, room.x);
    what.source.weigh(what.source.data, room.sampler_room, room.x, log_weight);
    store_block((run_matrix){REAL(result), x.rows, 1}, from, log_weight);
  }
  UNPROTECT(1);
  return result;
}

// The log weights that a sampler would give these runs, one a row.
SEXP ffi_weigh(SEXP description, SEXP x) { return with_scratch(weigh, (SEXP[]){description, x}); }

static SEXP condition(const SEXP *arguments) {
  const plan what = read_plan(arguments[0], false);
  if (!what.code || what.width != 1) stop_damaged("program");
  const run_matrix x = read_runs(arguments[1], what.dim);
  const workspace room = workspace_new(&what);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, x.rows));
  for (int32_t from = 0; from < x.rows; from += BLOCK) {
    double log_p[BLOCK] = {0}, value[BLOCK];
    load_block(x, from, room.x);
    plan_evaluate(&room, NULL, log_p, value, NULL);
    for (int32_t i = 0; i < BLOCK; i++) log_p[i] += log(value[i]);
    store_block((run_matrix){REAL(result), x.rows, 1}, from, log_p);
  }
  UNPROTECT(1);
  return result;
}

// The log of what a compiled plan's conditional estimator counts at these runs.
SEXP ffi_condition(SEXP description, SEXP x) {
  return with_scratch(condition, (SEXP[]){description, x});
}

static SEXP compute(const SEXP *arguments) {
  const plan what = read_plan(arguments[0], true);
  const uint64_t first = (uint64_t)read_run_count(arguments[2], 0, "from");
  const int32_t n = read_integer(arguments[3], 0, INT32_MAX, "n");
  if (what.width < 1) stop_damaged("width");
  round_state round = round_new(&what, read_key(arguments[1]), 1, (run_source){0});
  const char *names[] = {"runs", "calls", ""};
  SEXP result = PROTECT(named_list(names));
  double *const runs = put_doubles(result, 0, n, what.width + 1);
  double *const calls = put_doubles(result, 1, 1, -1);
  *calls = 0;
  for (uint64_t from = first, to = 0; from < first + n; from = to) {
    to = (from / BLOCK + round.capacity) * BLOCK;
    if (to > first + n) to = first + n;
    *calls += round_compute(&round, from, to, 0);
    for (uint64_t run = from; run < to; run++) {
      const double *const columns = round_block(&round, run)->log_weight;
      for (size_t k = 0; k <= (size_t)what.width; k++)
        runs[k * n + (run - first)] = columns[k * BLOCK + run % BLOCK];
    }
    R_CheckUserInterrupt();
  }
  UNPROTECT(1);
  return result;
}

// What a worker does: the log weights and values of n runs, and the calls that they took.
SEXP ffi_compute(SEXP description, SEXP key, SEXP from, SEXP n) {
  return with_scratch(compute, (SEXP[]){description, key, from, n});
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

typedef struct {
  SEXP settings, answer; // the latter is a list that protects what was last fetched
  round_state round;
  stop_rule rule;
  tally runs;
  stop_reason reason;
} simulation;

// Calls one of the functions in the settings. The caller protects the arguments.
static SEXP call_setting(const simulation *self, const char *name, SEXP first, SEXP second) {
  SEXP call = PROTECT(Rf_lang3(typed_field(self->settings, name, CLOSXP), first, second));
  SEXP result = Rf_eval(call, R_BaseEnv);
  UNPROTECT(1);
  return result;
}

static void report_to_r(void *context, const tally *runs, double expected_n) {
  SEXP so_far = PROTECT(export_tally(runs));
  call_setting(context, "report", so_far, PROTECT(Rf_ScalarReal(expected_n)));
  UNPROTECT(2);
}

static const double *fetch_from_r(void *context, uint64_t from, uint64_t to) {
  const simulation *const self = context;
  SEXP first = PROTECT(Rf_ScalarReal((double)from)), end = PROTECT(Rf_ScalarReal((double)to));
  SEXP answer = SET_VECTOR_ELT(self->answer, 0, call_setting(self, "fetch", first, end));
  UNPROTECT(2);
  return read_doubles(answer, 1 + (R_xlen_t)(to - from) * (self->runs.sums.width + 1), "fetch");
}

static SEXP simulate(void *context) {
  simulation *const self = context;
  const bool is_watched = optional_field(self->settings, "report") != R_NilValue;
  self->reason = engine_run(&self->round, &self->rule,
                            (observer){is_watched ? report_to_r : NULL, self}, &self->runs);
  return R_NilValue;
}

// Runs even after an interrupt or an error, so that no finished run is lost.
static void hand_over(void *context) {
  const simulation *const self = context;
  crew_stop(self->round.helpers);
  SEXP so_far = PROTECT(export_tally(&self->runs));
  Rf_defineVar(Rf_install("tally"), so_far, optional_field(self->settings, "state"));
  UNPROTECT(1);
}

static SEXP run(const SEXP *arguments) {
  static const char *const reasons[] = {"running", "rel_error", "max_n", "max_time", "unsound"};
  SEXP settings = arguments[3];
  typed_field(settings, "state", ENVSXP);
  simulation self = {.settings = settings, .rule = read_rule(arguments[1])};
  run_source elsewhere = {0};
  if (optional_field(settings, "fetch") != R_NilValue)
    elsewhere = (run_source){fetch_from_r, &self, integer_field(settings, "workers", 1, 10000)};
  const plan what = read_plan(arguments[0], !elsewhere.fetch);
  const int32_t keep = integer_field(settings, "keep", 0, INT32_MAX);
  self.runs = import_tally(optional_field(settings, "tally"), what.width,
                           flag_field(arguments[0], "ratio"), (int32_t)fmin(keep, self.rule.max_n));
  if (what.is_quasi && self.runs.sums.n == 0) self.runs.replicates = replicates_new(what.width);
  self.rule.is_doubling = what.is_quasi;
  self.round = round_new(&what, read_key(arguments[2]),
                         integer_field(settings, "threads", 1, INT32_MAX), elsewhere);
  self.answer = PROTECT(Rf_allocVector(VECSXP, 1));
  R_ExecWithCleanup(simulate, &self, hand_over, &self);
  UNPROTECT(1);
  return Rf_mkString(reasons[self.reason]);
}

// Gives the reason for stopping, and leaves the tally in the environment `state` of the settings.
SEXP ffi_run(SEXP description, SEXP rule, SEXP key, SEXP settings) {
  return with_scratch(run, (SEXP[]){description, rule, key, settings});
}
