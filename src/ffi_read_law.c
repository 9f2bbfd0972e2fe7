// Builds laws from `rv_*()` objects.
#include "dist_families.h"
#include "ffi.h"
#include "host.h"

static const law *exponential_law(double rate) { return gamma_law(1, rate); }

static const law *read_discrete(SEXP rv) {
  SEXP values = typed_field(rv, "values", REALSXP);
  const int32_t n = read_length(values, "values");
  return discrete_law(REAL(values), read_log_weights(optional_field(rv, "prob"), n), n);
}

static const law *read_mixture(SEXP rv) {
  SEXP parts = typed_field(rv, "parts", VECSXP);
  const int32_t n = read_length(parts, "parts");
  const law **const laws = host_alloc(n, sizeof(const law *));
  for (int32_t k = 0; k < n; k++) laws[k] = read_law(VECTOR_ELT(parts, k));
  return mixture_law(laws, read_log_weights(optional_field(rv, "weights"), n), n);
}

static const law *read_mvnormal(SEXP rv) {
  SEXP mean = typed_field(rv, "mean", REALSXP);
  const int32_t dim = read_length(mean, "mean");
  const double *const root = read_doubles(optional_field(rv, "root"), (R_xlen_t)dim * dim, "root");
  return dim > 0 ? mvnormal_law(REAL(mean), root, dim) : NULL;
}

static const law *read_inner(SEXP rv) { return read_law(optional_field(rv, "rv")); }

static const law *read_truncated(SEXP rv) {
  const law *const base = read_inner(rv);
  if (base->dim > 1) return NULL;
  return law_truncate(base, number_field(rv, "lower"), number_field(rv, "upper"));
}

bias_kind read_bias_kind(SEXP x) {
  static const char *const kinds[] = {"none", "twist", "shift", "scale", "law"};
  return (bias_kind)read_choice(x, kinds, sizeof kinds / sizeof kinds[0], "kind");
}

static const law *read_biased(SEXP rv) {
  const law *const base = read_inner(rv);
  const double *const by = read_doubles(optional_field(rv, "by"), base->dim, "by");
  return change_new(base, read_bias_kind(optional_field(rv, "kind")), by, base).biased;
}

static const law *read_affine(SEXP rv) {
  const law *const base = read_scalar_law(optional_field(rv, "rv"));
  return law_affine(base, number_field(rv, "shift"), number_field(rv, "scale"));
}

static const law *read_reweighted(SEXP rv) {
  const int32_t n = read_length(optional_field(rv, "prob"), "prob");
  if (n < 1) return NULL;
  return reweighted_law(read_scalar_law(optional_field(rv, "rv")), doubles_field(rv, "cuts", n - 1),
                        read_log_weights(optional_field(rv, "prob"), n), n);
}

static const law *read_tabulated(SEXP rv) {
  SEXP nodes = typed_field(rv, "nodes", REALSXP);
  return tabulated_law(read_scalar_law(optional_field(rv, "rv")), REAL(nodes),
                       read_length(nodes, "nodes"), number_field(rv, "reach"));
}

// A family is made from one or two numbers in `params`, or has a reader of its own.
static const struct {
  const char *name;
  const law *(*from_one)(double);
  const law *(*from_two)(double, double);
  const law *(*read)(SEXP);
} readers[] = {
    {"normal", .from_two = normal_law},      {"lognormal", .from_two = lognormal_law},
    {"exp", .from_one = exponential_law},    {"gamma", .from_two = gamma_law},
    {"beta", .from_two = beta_law},          {"t", .from_one = student_law},
    {"uniform", .from_two = uniform_law},    {"laplace", .from_two = laplace_law},
    {"weibull", .from_two = weibull_law},    {"gumbel", .from_two = gumbel_law},
    {"pareto", .from_two = pareto_law},      {"binomial", .from_two = binomial_law},
    {"poisson", .from_one = poisson_law},    {"geometric", .from_one = geometric_law},
    {"discrete", .read = read_discrete},     {"mixture", .read = read_mixture},
    {"mvnormal", .read = read_mvnormal},     {"iid", .read = read_inner},
    {"truncate", .read = read_truncated},    {"custom", .read = read_custom_law},
    {"biased", .read = read_biased},         {"affine", .read = read_affine},
    {"reweighted", .read = read_reweighted}, {"tabulated", .read = read_tabulated},
};

const law *read_optional_law(SEXP rv) {
  R_CheckStack();
  SEXP name = optional_field(rv, "family");
  for (size_t i = 0; i < sizeof readers / sizeof readers[0]; i++) {
    if (!is_string(name, readers[i].name)) continue;
    if (readers[i].read) return readers[i].read(rv);
    const double *const p =
        read_doubles(optional_field(rv, "params"), readers[i].from_one ? 1 : 2, "params");
    return readers[i].from_one ? readers[i].from_one(p[0]) : readers[i].from_two(p[0], p[1]);
  }
  stop_damaged("family");
}

const law *read_law(SEXP rv) {
  const law *const result = read_optional_law(rv);
  if (!result) stop_damaged("params");
  return result;
}

const law *read_scalar_law(SEXP rv) {
  const law *const of = read_law(rv);
  if (of->dim != 1) stop_damaged("dim");
  return of;
}
