// Builds the law of a sum from its description in R/plan-sums.R.
#include "convolution.h"
#include "ffi.h"
#include "host.h"

static const double *increasing_field(SEXP list, const char *name, int32_t *n, bool is_whole) {
  SEXP field = typed_field(list, name, REALSXP);
  const double *const x = REAL(field);
  *n = read_length(field, name);
  for (int32_t i = 0; i < *n; i++)
    if (!isfinite(x[i]) || (i > 0 && x[i] <= x[i - 1]) || (is_whole && x[i] != floor(x[i])))
      stop_damaged(name);
  return x;
}

static measure read_measure(SEXP term, bool is_on_lattice) {
  measure self = {{0}, {0}};
  self.atoms.at = increasing_field(term, "atoms", &self.atoms.n, is_on_lattice);
  self.atoms.log_mass = doubles_field(term, "log_mass", self.atoms.n);
  SEXP shape = optional_field(term, "density");
  if (shape == R_NilValue) {
    if (self.atoms.n == 0) stop_damaged("atoms");
    return self;
  }
  density_shape *const density = &self.density;
  density->of = read_scalar_law(optional_field(shape, "rv"));
  density->log_total = number_field(shape, "log_total");
  density->marks = increasing_field(shape, "marks", &density->n_marks, false);
  density->centre = number_field(shape, "centre");
  density->spread = number_field(shape, "spread");
  density->grain = number_field(shape, "grain");
  for (int32_t end = 0; end < 2; end++) density->core[end] = doubles_field(shape, "core", 2)[end];
  if (density->n_marks < 2 || !is_positive(density->spread) || !(density->grain > 0))
    stop_damaged("density");
  return self;
}

const law *read_density_law(SEXP rv) {
  if (!is_string(optional_field(rv, "family"), "sum")) return read_law(rv);
  SEXP list = typed_field(rv, "terms", VECSXP);
  const int32_t n = read_length(list, "terms");
  measure *const terms = host_alloc(n, sizeof *terms);
  double *const copies = host_alloc(n, sizeof *copies);
  bool is_on_lattice = true; // unless some term has no atoms, in which case the sum has none
  for (int32_t k = 0; k < n; k++)
    is_on_lattice &= Rf_xlength(optional_field(VECTOR_ELT(list, k), "atoms")) > 0;
  for (int32_t k = 0; k < n; k++) {
    terms[k] = read_measure(VECTOR_ELT(list, k), is_on_lattice);
    copies[k] = integer_field(VECTOR_ELT(list, k), "copies", 1, MOST_COLUMNS);
  }
  const law *const sum = convolution_law(terms, copies, n, number_field(rv, "depth"));
  if (sum) return sum;
  call_package("abort_convolution", rv, NULL, NULL);
  stop_damaged("terms");
}
