// Builds a plan from its description in R/plan.R.
#include "ffi.h"
#include "host.h"

#include <string.h>

enum { MOST_VALUES = 10000 };

static int32_t input_columns(SEXP input) {
  return read_integer(optional_field(optional_field(input, "rv"), "dim"), 1, MOST_COLUMNS, "dim");
}

// Appends one change for each stretch of an input's components that is biased alike.
static int32_t read_input(SEXP input, int32_t first, change *out) {
  const law *const original = read_law(optional_field(input, "rv"));
  const bias_kind kind = read_bias_kind(optional_field(input, "kind"));
  const law *const replacement = kind == BIAS_LAW ? read_law(optional_field(input, "law")) : NULL;
  const int32_t columns = input_columns(input);
  const double *const by = read_doubles(optional_field(input, "by"), columns, "by");
  if (original->dim > 1 && original->dim != columns) stop_damaged("dim");
  int32_t n = 0;
  for (int32_t j = 0; j < columns; j += original->dim) {
    if (j > 0 && by[j] == by[j - 1]) {
      out[n - 1].columns++;
      continue;
    }
    out[n] = change_new(original, kind, by + j, replacement);
    if (!out[n].biased) {
      call_package("abort_extreme_bias", input, PROTECT(Rf_ScalarReal(by[j])), NULL);
      stop_damaged("by");
    }
    out[n++].first = first + j;
    if (n % 64 == 0) host_check_interrupt();
  }
  return n;
}

static change_list read_changes(SEXP inputs, int32_t dim) {
  change *const changes = host_alloc(dim, sizeof *changes);
  int32_t n = 0, first = 0;
  for (R_xlen_t k = 0; k < XLENGTH(inputs); k++) {
    SEXP input = VECTOR_ELT(inputs, k);
    if (input_columns(input) > dim - first) stop_damaged("dim");
    n += read_input(input, first, changes + n);
    first += input_columns(input);
  }
  if (first != dim) stop_damaged("dim");
  return (change_list){n, changes};
}

typedef struct {
  SEXP function, column_names; // parts of the call's arguments, so protected
  int32_t dim, width;
} r_model;

static void evaluate_in_r(void *context, const double *x, int32_t rows, int32_t stride,
                          uint64_t first_run, double *values) {
  const r_model *const model = context;
  const size_t n = (size_t)rows, bytes = n * sizeof *x;
  SEXP batch = PROTECT(Rf_allocMatrix(REALSXP, rows, model->dim));
  for (size_t j = 0; j < (size_t)model->dim; j++)
    memcpy(REAL(batch) + j * n, x + j * stride, bytes);
  SEXP dimnames = PROTECT(Rf_allocVector(VECSXP, 2));
  SET_VECTOR_ELT(dimnames, 1, model->column_names);
  Rf_setAttrib(batch, R_DimNamesSymbol, dimnames);
  SEXP position = PROTECT(Rf_ScalarReal((double)first_run));
  SEXP answer = PROTECT(call_package("call_model", model->function, batch, position));
  const double *const found = read_doubles(answer, (R_xlen_t)rows * model->width, "model");
  for (size_t k = 0; k < (size_t)model->width; k++)
    memcpy(values + k * stride, found + k * n, bytes);
  UNPROTECT(4);
}

static batch_model read_model(SEXP description, const plan *owner) {
  r_model *const model = host_alloc(1, sizeof *model);
  *model = (r_model){optional_field(description, "model"),
                     typed_field(description, "column_names", STRSXP), owner->dim, owner->width};
  if (XLENGTH(model->column_names) != owner->dim) stop_damaged("column_names");
  return (batch_model){evaluate_in_r, model};
}

plan read_plan(SEXP description) {
  plan self = {.dim = read_integer(optional_field(description, "dim"), 1, MOST_COLUMNS, "dim"),
               .width =
                   read_integer(optional_field(description, "width"), 0, MOST_VALUES, "width")};
  self.changes = read_changes(typed_field(description, "changes", VECSXP), self.dim);
  SEXP code = optional_field(description, "program");
  if (code != R_NilValue) {
    self.code = read_program(code);
    if (self.code->n_inputs != self.dim || self.code->n_results != self.width)
      stop_damaged("program");
  } else if (self.width > 0) {
    self.model = read_model(description, &self);
  }
  return self;
}
