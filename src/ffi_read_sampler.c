// Builds the samplers of inputs from their descriptions in R/bias-sampler.R.
#include "dist_families.h"
#include "ffi.h"
#include "host.h"

static int32_t input_columns(SEXP input) {
  return read_integer(optional_field(optional_field(input, "rv"), "dim"), 1, MOST_COLUMNS, "dim");
}

// Appends one change for each stretch of an input's components that is biased and weighed alike.
// Only the changes of bias points may have laws that lack a sampler.
static int32_t read_input(SEXP input, const int32_t *weighed, bool is_point, change *out) {
  const law *(*const read)(SEXP) = is_point ? read_density_law : read_law;
  const law *const original = read(optional_field(input, "rv"));
  const bias_kind kind = read_bias_kind(optional_field(input, "kind"));
  const law *const replacement = kind == BIAS_LAW ? read(optional_field(input, "law")) : NULL;
  const int32_t columns = input_columns(input);
  const double *const by = read_doubles(optional_field(input, "by"), columns, "by");
  if (original->dim > 1 && original->dim != columns) stop_damaged("dim");
  if (is_point && kind != BIAS_LAW) stop_damaged("kind");
  int32_t n = 0;
  for (int32_t j = 0; j < columns; j += original->dim) {
    if (j > 0 && by[j] == by[j - 1] && (!weighed || weighed[j] == weighed[j - 1])) {
      out[n - 1].columns++;
      continue;
    }
    out[n] = change_new(original, kind, by + j, replacement);
    if (!out[n].biased) {
      call_package("abort_extreme_bias", input, PROTECT(Rf_ScalarReal(by[j])), NULL);
      stop_damaged("by");
    }
    out[n].is_weighed = !weighed || weighed[j];
    out[n++].first = j;
    if (n % 64 == 0) host_check_interrupt();
  }
  return n;
}

static change_list read_changes(SEXP inputs, SEXP weighed, int32_t dim, bool is_point) {
  if (TYPEOF(inputs) != VECSXP) stop_damaged("changes");
  if (weighed != R_NilValue && (TYPEOF(weighed) != LGLSXP || XLENGTH(weighed) != dim))
    stop_damaged("weighed");
  change *const changes = host_alloc(dim, sizeof *changes);
  int32_t n = 0, first = 0;
  for (R_xlen_t k = 0; k < XLENGTH(inputs); k++) {
    SEXP input = VECTOR_ELT(inputs, k);
    if (input_columns(input) > dim - first) stop_damaged("dim");
    const int32_t *const flags = weighed == R_NilValue ? NULL : LOGICAL(weighed) + first;
    const int32_t end = n + read_input(input, flags, is_point, changes + n);
    for (; n < end; n++) changes[n].first += first;
    first += input_columns(input);
  }
  if (first != dim) stop_damaged("dim");
  return (change_list){n, changes};
}

change_list read_inputs(SEXP description, int32_t dim) {
  return read_changes(optional_field(description, "changes"), R_NilValue, dim, false);
}

static proposal read_proposal(SEXP part, int32_t dim) {
  proposal self = {.changes = read_changes(optional_field(part, "changes"),
                                           optional_field(part, "weighed"), dim, false)};
  SEXP points = optional_field(part, "points"), supplied = optional_field(part, "supplied");
  if (supplied != R_NilValue) self.supplied = read_model(supplied, "supplied_weights", dim, 1);
  if (points == R_NilValue) return self;
  self.points = read_program(optional_field(points, "program"));
  if (self.points->n_inputs != dim || self.points->n_results < 1) stop_damaged("points");
  self.point_changes =
      read_changes(optional_field(points, "changes"), R_NilValue, self.points->n_results - 1, true);
  return self;
}

copula read_copula(SEXP description, int32_t dim) {
  SEXP join = optional_field(description, "copula");
  if (join == R_NilValue) return (copula){0, NULL, NULL};
  const law *const joint = read_law(optional_field(join, "joint"));
  if (joint->family != &mvnormal_family || joint->dim > dim) stop_damaged("copula");
  return (copula){joint->dim, positions_field(join, "columns", joint->dim, dim), joint};
}

const double *read_log_shares(SEXP description, int32_t n) {
  double *const log_shares = read_log_weights(optional_field(description, "shares"), n);
  if (n < 1 || !isfinite(log_normalise(log_shares, n))) stop_damaged("shares");
  return log_shares;
}

sampler read_proposal_sampler(SEXP description, int32_t dim) {
  SEXP list = typed_field(description, "parts", VECSXP);
  const int32_t n = read_length(list, "parts");
  const copula join = read_copula(description, dim);
  proposal *const parts = host_alloc(n, sizeof *parts);
  for (int32_t k = 0; k < n; k++) {
    parts[k] = read_proposal(VECTOR_ELT(list, k), dim);
    for (int32_t j = 0; j < join.n; j++)
      if (change_of_column(parts[k].changes, join.columns[j])->original->dim > 1)
        stop_damaged("copula");
  }
  const bool is_by_lot = optional_field(description, "by_lot") != R_NilValue;
  return proposal_sampler(parts, read_log_shares(description, n), n, dim, join,
                          is_by_lot ? draw_parts : allocate_runs);
}

sampler read_score_sampler(SEXP description, int32_t dim) {
  return score_sampler(read_score_mixture(description, dim), read_inputs(description, dim),
                       read_copula(description, dim));
}

sampler read_resampled_sampler(SEXP description, int32_t dim) {
  return resampled_sampler(
      (resampling){read_score_mixture(description, dim), read_inputs(description, dim),
                   read_copula(description, dim), read_model(description, "call_surrogate", dim, 1),
                   integer_field(description, "points", 1, MOST_COLUMNS),
                   number_field(description, "log_floor")});
}

sampler read_mixed_sampler(SEXP description, int32_t dim) {
  SEXP list = typed_field(description, "members", VECSXP);
  SEXP scores = optional_field(description, "scores");
  sampler_mixture mix = {.n = read_length(list, "members"), .scores = {.dim = dim}};
  sampler *const members = host_alloc(mix.n, sizeof *members);
  for (int32_t k = 0; k < mix.n; k++) {
    members[k] = read_sampler(VECTOR_ELT(list, k), dim);
    if (!members[k].weigh) stop_damaged("members");
  }
  mix.members = members;
  mix.log_shares = read_log_shares(description, mix.n + (scores != R_NilValue));
  if (scores != R_NilValue) {
    mix.scores = read_score_mixture(scores, dim);
    mix.inputs = read_inputs(scores, dim);
    mix.join = read_copula(scores, dim);
  }
  return mixed_sampler(mix);
}

sampler read_table_sampler(SEXP description, int32_t dim) {
  const int32_t n = read_length(optional_field(description, "shares"), "shares");
  return table_sampler(doubles_field(description, "states", (R_xlen_t)n * dim),
                       read_log_shares(description, n), doubles_field(description, "log_weight", n),
                       n, dim);
}
