// Builds a plan from its description in R/plan.R.
#include "ffi.h"
#include "host.h"

#include <string.h>

typedef struct {
  SEXP description; // part of the call's arguments, so protected
  const char *caller;
  int32_t dim, width;
} r_model;

static void evaluate_in_r(void *context, const double *x, int32_t rows, int32_t stride,
                          const double *runs, double *values) {
  const r_model *const model = context;
  const size_t n = (size_t)rows, bytes = n * sizeof *x;
  SEXP matrix = PROTECT(Rf_allocMatrix(REALSXP, rows, model->dim));
  for (size_t j = 0; j < (size_t)model->dim; j++)
    memcpy(REAL(matrix) + j * n, x + j * stride, bytes);
  SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(dimnames, 1, optional_field(model->description, "column_names"));
  Rf_setAttrib(matrix, R_DimNamesSymbol, dimnames);
  SEXP numbers = PROTECT(Rf_allocVector(REALSXP, runs ? rows : 0));
  if (runs) memcpy(REAL(numbers), runs, bytes);
  SEXP answer = PROTECT(call_package(model->caller, model->description, matrix, numbers));
  const double *const found = read_doubles(answer, (R_xlen_t)rows * model->width, "model");
  for (size_t k = 0; k < (size_t)model->width; k++)
    memcpy(values + k * stride, found + k * n, bytes);
  UNPROTECT(4);
}

batch_model read_model(SEXP description, const char *caller, int32_t dim, int32_t width) {
  if (XLENGTH(typed_field(description, "column_names", STRSXP)) != dim)
    stop_damaged("column_names");
  r_model *const model = host_alloc(1, sizeof *model);
  *model = (r_model){description, caller, dim, width};
  return (batch_model){evaluate_in_r, model};
}

static search_range read_range(SEXP given) {
  SEXP atoms = typed_field(given, "atoms", REALSXP);
  const search_range range = {XLENGTH(atoms) > 0 ? REAL(atoms) : NULL, read_length(atoms, "atoms"),
                              number_field(given, "lower"), number_field(given, "upper"),
                              flag_field(given, "whole")};
  if (range.lower > range.upper || (range.is_whole && !(range.upper - range.lower <= 0x1p53)))
    stop_damaged("upper");
  return range;
}

static conditional read_conditional(SEXP given, const plan *owner) {
  static const char *const kinds[] = {"all", "bound", "search", "largest"};
  conditional self = {.kind = GIVEN_ALL};
  if (given == R_NilValue) return self;
  self.kind = (conditioning)read_choice(optional_field(given, "kind"), kinds, 4, "kind");
  self.code = read_program(optional_field(given, "program"));
  SEXP rvs = typed_field(given, "rvs", VECSXP);
  const int32_t n = read_length(rvs, "rvs");
  if (owner->width != 1 || self.code->n_inputs != owner->dim || n < 1 ||
      self.code->n_results != (self.kind == GIVEN_LARGEST ? n + 1 : 1))
    stop_damaged("given");
  const law **const laws = host_alloc(n, sizeof(const law *));
  for (int32_t k = 0; k < n; k++) laws[k] = read_scalar_law(VECTOR_ELT(rvs, k));
  self.laws = laws;
  if (self.kind == GIVEN_BOUND) self.lower_tail = flag_field(given, "lower_tail");
  if (self.kind != GIVEN_SEARCH) return self;
  self.column = integer_field(given, "column", 1, owner->dim) - 1;
  self.range = read_range(given);
  return self;
}

sampler read_sampler(SEXP description, int32_t dim) {
  R_CheckStack();
  static const struct {
    const char *kind;
    sampler (*read)(SEXP, int32_t);
  } readers[] = {
      {"proposals", read_proposal_sampler},
      {"scores", read_score_sampler},
      {"table", read_table_sampler},
      {"path", read_path_sampler},
      {"permutation", read_permutation_sampler},
      {"queue", read_queue_sampler},
      {"loss", read_loss_sampler},
      {"viterbi", read_viterbi_sampler},
      {"equaliser", read_equaliser_sampler},
      {"mixed", read_mixed_sampler},
      {"splitting", read_splitting_sampler},
      {"box", read_box_sampler},
      {"union", read_union_sampler},
      {"resampled", read_resampled_sampler},
  };
  SEXP kind = optional_field(description, "kind");
  for (size_t i = 0; i < sizeof readers / sizeof readers[0]; i++)
    if (is_string(kind, readers[i].kind)) return readers[i].read(description, dim);
  stop_damaged("sampler");
}

plan read_plan(SEXP description, bool with_sampler) {
  plan self = {.dim = integer_field(description, "dim", 1, MOST_COLUMNS),
               .width = integer_field(description, "width", 0, MOST_VALUES)};
  self.is_observed = self.width > 0 && optional_field(description, "is_observed") != R_NilValue;
  SEXP source = optional_field(description, "sampler");
  self.is_quasi = source != R_NilValue && optional_field(source, "is_quasi") != R_NilValue;
  if (source != R_NilValue && optional_field(source, "batch_runs") != R_NilValue)
    self.batch_runs = integer_field(source, "batch_runs", 1, INT32_MAX);
  if (with_sampler) self.source = read_sampler(source, self.dim);
  SEXP code = optional_field(description, "program");
  if (code != R_NilValue) {
    self.code = read_program(code);
    if (self.code->n_inputs != self.dim || self.code->n_results != self.width)
      stop_damaged("program");
  } else if (self.width > 0 && with_sampler) {
    self.model =
        read_model(optional_field(description, "model"), "call_model", self.dim, self.width);
  }
  self.given = read_conditional(optional_field(description, "given"), &self);
  return self;
}
