// Entry points for the functions of a law.
#include "dist_families.h"
#include "ffi.h"
#include "host.h"

#include <string.h>

static SEXP law_facts(const SEXP *arguments) {
  const law *const of = read_optional_law(arguments[0]);
  if (!of) return R_NilValue;
  const char *names[] = {"bounds", "twist_range", "has_density", "has_mass", "is_whole", ""};
  SEXP facts = PROTECT(named_list(names));
  memcpy(put_doubles(facts, 0, 2, -1), (double[]){of->lower, of->upper}, 2 * sizeof(double));
  memcpy(put_doubles(facts, 1, 2, -1), (double[]){of->twist_min, of->twist_max},
         2 * sizeof(double));
  SET_VECTOR_ELT(facts, 2, Rf_ScalarLogical(of->has_density));
  SET_VECTOR_ELT(facts, 3, Rf_ScalarLogical(of->has_mass));
  SET_VECTOR_ELT(facts, 4, Rf_ScalarLogical(of->is_whole));
  UNPROTECT(1);
  return facts;
}

// NULL if the object describes no law.
SEXP ffi_law_facts(SEXP rv) { return with_scratch(law_facts, &rv); }

static SEXP log_densities(const SEXP *arguments) {
  const law *const of = read_density_law(arguments[0]);
  const run_matrix x = read_runs(arguments[1], of->dim);
  double *const points = host_alloc(of->dim, BLOCK * sizeof *points);
  SEXP result = PROTECT(Rf_allocVector(REALSXP, x.rows));
  for (int32_t from = 0; from < x.rows; from += BLOCK) {
    const int32_t rows = x.rows - from < BLOCK ? x.rows - from : BLOCK;
    load_block(x, from, points);
    if (of->dim > 1)
      of->family->joint_log_density(of, points, points, REAL(result) + from, rows);
    else
      law_log_density(of, points, REAL(result) + from, rows);
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// For a vector law, `x` is a matrix with one point a row.
SEXP ffi_law_log_density(SEXP rv, SEXP x) { return with_scratch(log_densities, (SEXP[]){rv, x}); }

static SEXP map_tail(double (*f)(const law *, double, bool), const SEXP *arguments) {
  const law *const of = read_scalar_law(arguments[0]);
  const double *const x = read_doubles(arguments[1], -1, "x");
  const bool lower_tail = read_flag(arguments[2], "lower.tail");
  SEXP result = PROTECT(Rf_allocVector(REALSXP, XLENGTH(arguments[1])));
  for (R_xlen_t i = 0; i < XLENGTH(result); i++) {
    REAL(result)[i] = isnan(x[i]) ? x[i] : f(of, x[i], lower_tail);
    if (i % 64 == 63) host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

static SEXP log_tails(const SEXP *arguments) { return map_tail(law_log_tail, arguments); }
static SEXP quantiles(const SEXP *arguments) { return map_tail(law_quantile, arguments); }

SEXP ffi_law_log_tail(SEXP rv, SEXP q, SEXP lower_tail) {
  return with_scratch(log_tails, (SEXP[]){rv, q, lower_tail});
}

SEXP ffi_law_quantile(SEXP rv, SEXP log_p, SEXP lower_tail) {
  return with_scratch(quantiles, (SEXP[]){rv, log_p, lower_tail});
}

static SEXP cumulant_table(const SEXP *arguments) {
  const law *const of = read_scalar_law(arguments[0]);
  const double *const theta = read_doubles(arguments[1], -1, "theta");
  const int32_t n = read_length(arguments[1], "theta");
  const char *names[] = {"value", "mean", "variance", ""};
  SEXP result = PROTECT(named_list(names));
  double *const value = put_doubles(result, 0, n, -1), *const mean = put_doubles(result, 1, n, -1);
  double *const variance = put_doubles(result, 2, n, -1);
  for (int32_t i = 0; i < n; i++) {
    const cumulants at = law_cumulants(of, theta[i]);
    value[i] = at.value;
    mean[i] = at.mean;
    variance[i] = at.variance;
    if (i % 64 == 63) host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

SEXP ffi_law_cumulants(SEXP rv, SEXP theta) {
  return with_scratch(cumulant_table, (SEXP[]){rv, theta});
}

// Each element of `terms` has an `rv`, its distinct `coefficients` and the `copies` of each.
linear_sum read_linear_sum(SEXP terms) {
  if (TYPEOF(terms) != VECSXP) stop_damaged("terms");
  size_t total = 0;
  for (R_xlen_t k = 0; k < XLENGTH(terms); k++)
    total += read_length(optional_field(VECTOR_ELT(terms, k), "copies"), "copies");
  if (total > MOST_COLUMNS) stop_damaged("terms");
  summand *const all = host_alloc(total, sizeof *all), *next = all;
  for (R_xlen_t k = 0; k < XLENGTH(terms); k++) {
    SEXP term = VECTOR_ELT(terms, k), copies = typed_field(term, "copies", REALSXP);
    const law *const of = read_scalar_law(optional_field(term, "rv"));
    const double *const a =
        read_doubles(optional_field(term, "coefficients"), XLENGTH(copies), "coefficients");
    for (R_xlen_t j = 0; j < XLENGTH(copies); j++) {
      if (!is_positive(fabs(a[j])) || !(REAL(copies)[j] >= 1 && REAL(copies)[j] < 0x1p53))
        stop_damaged("terms");
      *next++ = (summand){of, a[j], REAL(copies)[j]};
    }
  }
  return (linear_sum){(int32_t)total, all};
}

static SEXP saddlepoint(const SEXP *arguments) {
  const linear_sum sum = read_linear_sum(arguments[0]);
  const double theta = sum_saddlepoint(sum, read_number(arguments[1], "target"));
  const char *names[] = {"theta", "cgf", "variance", "untwisted_mean", ""};
  const cumulants at = sum_cumulants(sum, theta);
  const double fields[] = {theta, at.value, at.variance, sum_cumulants(sum, 0).mean};
  SEXP result = PROTECT(named_list(names));
  for (int32_t i = 0; i < 4; i++) *put_doubles(result, i, 1, -1) = fields[i];
  UNPROTECT(1);
  return result;
}

SEXP ffi_saddlepoint(SEXP terms, SEXP target) {
  return with_scratch(saddlepoint, (SEXP[]){terms, target});
}
