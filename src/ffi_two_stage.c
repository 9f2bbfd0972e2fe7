// Builds two-stage biasing from its description in R/event-factors.R.
#include "ffi.h"
#include "host.h"
#include "two_stage.h"

static void read_terms(SEXP description, int32_t dim, factor_model *self) {
  SEXP groups = typed_field(description, "groups", VECSXP);
  SEXP terms = typed_field(description, "terms", VECSXP);
  self->n_groups = self->code->n_results - 1;
  self->n_terms = read_length(optional_field(terms, "column"), "column");
  const int32_t *const kind = positions_field(groups, "kind", self->n_groups, TERM_POISSON + 1);
  const double *const coefficient = doubles_field(groups, "coefficient", self->n_groups);
  const int32_t *const column = positions_field(terms, "column", self->n_terms, dim);
  const int32_t *const group = positions_field(terms, "group", self->n_terms, self->n_groups);
  const double *const sign = doubles_field(terms, "sign", self->n_terms);
  term_group *const own_groups = host_alloc(self->n_groups, sizeof *own_groups);
  term *const own_terms = host_alloc(self->n_terms, sizeof *own_terms);
  for (int32_t g = 0; g < self->n_groups; g++)
    own_groups[g] = (term_group){(term_kind)kind[g], coefficient[g], 0};
  for (int32_t k = 0; k < self->n_terms; k++) {
    own_terms[k] = (term){column[k], group[k], sign[k]};
    own_groups[group[k]].copies++;
  }
  self->groups = own_groups;
  self->terms = own_terms;
}

static factor_model read_factor_model(SEXP description, int32_t dim) {
  factor_model self = {.code = read_program(optional_field(description, "program"))};
  if (self.code->n_results < 2) stop_damaged("program");
  self.n_factors = self.code->n_inputs;
  self.factor_columns = positions_field(description, "columns", self.n_factors, dim);
  self.factors = read_inputs(optional_field(description, "factors"), self.n_factors);
  self.join = read_copula(optional_field(description, "factors"), self.n_factors);
  read_terms(description, dim, &self);
  return self;
}

component read_two_stage_component(SEXP description, int32_t dim) {
  R_CheckStack();
  const factor_model model = read_factor_model(description, dim);
  component self = two_stage_component(
      model, read_score_mixture(optional_field(description, "factors"), model.n_factors));
  for (int32_t k = 0; k < model.factors.n; k++)
    self.runs_on_host |= model.factors.changes[k].original->tails_on_host;
  return self;
}

static SEXP bounds(const SEXP *arguments) {
  const factor_model model = read_factor_model(arguments[0], MOST_COLUMNS);
  const run_matrix factors = read_runs(arguments[1], model.n_factors);
  inner_twist *const twist = inner_twist_new(&model);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, factors.rows));
  for (int32_t from = 0; from < factors.rows; from += BLOCK) {
    load_block(factors, from, twist->factors);
    inner_twist_solve(twist);
    for (int32_t i = 0; i < BLOCK; i++)
      if (twist->theta[i] > 0) twist->cgf[i] -= twist->theta[i] * twist->needed[i];
    store_block((run_matrix){REAL(result), factors.rows, 1}, from, twist->cgf);
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// The log of Chernoff's bound on the event, given each row of factors.
SEXP ffi_factor_bounds(SEXP description, SEXP factors) {
  return with_scratch(bounds, (SEXP[]){description, factors});
}
