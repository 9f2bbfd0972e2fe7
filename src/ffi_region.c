// Builds the samplers of region.h from their descriptions in R/bias-region.R.
#include "ffi.h"
#include "host.h"
#include "region.h"

#include <string.h>

static const double rounded_zero = 1e-14; // in a unit vector; products skip true zeros

static region read_region(SEXP description, int32_t dim) {
  region self = {.dim = dim,
                 .inputs = read_inputs(description, dim),
                 .join = read_copula(description, dim),
                 .forms = read_program(optional_field(description, "forms")),
                 .divisor = integer_field(description, "divisor", 0, dim) - 1,
                 .freedom = number_field(description, "freedom")};
  self.n = self.forms->n_results;
  if (self.forms->n_inputs != dim || self.n < 1 || !(self.freedom > 0)) stop_damaged("forms");
  self.lower = doubles_field(description, "lower", self.n);
  self.upper = doubles_field(description, "upper", self.n);
  self.directions = doubles_field(description, "directions", (R_xlen_t)self.n * dim);
  return self;
}

static const solved_form *solve_forms(const region *within) {
  const program *const forms = within->forms;
  if (within->n != within->dim || within->divisor >= 0) return NULL;
  solved_form *const solved = host_alloc(within->n, sizeof *solved);
  double *const coefficients = host_alloc(value_count(forms), sizeof *coefficients);
  for (int32_t k = 0; k < within->n; k++) {
    memset(coefficients, 0, (size_t)value_count(forms) * sizeof *coefficients);
    const double offset = program_linear(forms, forms->results[k], coefficients);
    int32_t n_read = 0;
    for (int32_t j = 0; j < within->dim; j++) {
      if (coefficients[j] == 0) continue;
      solved[k] = (solved_form){j, -offset / coefficients[j], 1 / coefficients[j]};
      n_read++;
    }
    if (n_read != 1) return NULL;
  }
  return solved;
}

sampler read_box_sampler(SEXP description, int32_t dim) {
  const region within = read_region(description, dim);
  const size_t n = (size_t)within.n;
  double *const transposed = host_alloc(n, dim * sizeof *transposed);
  for (size_t k = 0; k < n; k++)
    for (size_t j = 0; j < (size_t)dim; j++) {
      const double entry = within.directions[k * dim + j];
      transposed[j * n + k] = fabs(entry) < rounded_zero ? 0 : entry;
    }
  return box_sampler((tilted_box){within, doubles_field(description, "root", (R_xlen_t)(n * n)),
                                  doubles_field(description, "shifts", within.n), transposed,
                                  number_field(description, "radial_shift"), solve_forms(&within)});
}

sampler read_union_sampler(SEXP description, int32_t dim) {
  const region any = read_region(description, dim);
  const double *const log_prob = doubles_field(description, "log_prob", any.n);
  for (int32_t k = 0; k < any.n; k++)
    if (!isfinite(log_prob[k])) stop_damaged("log_prob");
  return union_sampler(any, log_prob);
}
