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
  SEXP given = optional_field(rv, "steps");
  const int32_t n_steps = given == R_NilValue ? 0 : read_length(given, "steps");
  const double *const steps = n_steps > 0 ? doubles_field(rv, "steps", n_steps) : NULL;
  return tabulated_law(read_scalar_law(optional_field(rv, "rv")), REAL(nodes),
                       read_length(nodes, "nodes"), number_field(rv, "reach"),
                       cell_index_new(steps, n_steps + 1));
}

static const law *read_compound(SEXP rv) {
  SEXP parts = typed_field(rv, "parts", VECSXP);
  if (XLENGTH(parts) != 2) stop_damaged("parts");
  return compound_law(read_law(VECTOR_ELT(parts, 0)), read_law(VECTOR_ELT(parts, 1)));
}

static const law *read_multinomial(SEXP rv) {
  const int32_t dim = integer_field(rv, "dim", 2, MOST_COLUMNS);
  return multinomial_law(number_field(rv, "size"),
                         read_log_weights(optional_field(rv, "prob"), dim), dim);
}

static const law *read_permutation(SEXP rv) {
  SEXP values = typed_field(rv, "values", REALSXP);
  permutation_design design = {.values = REAL(values),
                               .n = read_length(values, "values"),
                               .dim = integer_field(rv, "dim", 1, MOST_COLUMNS)};
  if (optional_field(rv, "log_odds") != R_NilValue) {
    design.log_odds = doubles_field(rv, "log_odds", design.n);
    design.is_favoured = flags_field(rv, "is_favoured", design.dim);
  }
  return permutation_law(design);
}

static const law *read_subset_sum(SEXP rv) {
  SEXP values = typed_field(rv, "values", REALSXP);
  return subset_sum_law(REAL(values), read_length(values, "values"),
                        integer_field(rv, "size", 1, MOST_COLUMNS));
}

static const law *chisq_law(double freedom) { return gamma_law(freedom / 2, 0.5); }

// A family is made from the numbers in `params`, or has a reader of its own.
typedef struct {
  const char *name;
  law_maker maker;
  const law *(*read)(SEXP);
} family_reader;

static const family_reader readers[] = {
    {"normal", .maker.from_two = normal_law},
    {"lognormal", .maker.from_two = lognormal_law},
    {"exp", .maker.from_one = exponential_law},
    {"gamma", .maker.from_two = gamma_law},
    {"chisq", .maker.from_one = chisq_law},
    {"beta", .maker = {.from_two = beta_law, .runs_on_host = true}},
    {"t", .maker = {.from_one = student_law, .runs_on_host = true}},
    {"noncentral_chisq", .maker = {.from_two = noncentral_chisq_law, .runs_on_host = true}},
    {"noncentral_beta", .maker = {.from_three = noncentral_beta_law, .runs_on_host = true}},
    {"noncentral_f", .maker = {.from_three = noncentral_f_law, .runs_on_host = true}},
    {"noncentral_t", .maker = {.from_two = noncentral_t_law, .runs_on_host = true}},
    {"uniform", .maker.from_two = uniform_law},
    {"triangular", .maker.from_three = triangular_law},
    {"laplace", .maker.from_two = laplace_law},
    {"logistic", .maker.from_two = logistic_law},
    {"weibull", .maker.from_two = weibull_law},
    {"gumbel", .maker.from_two = gumbel_law},
    {"pareto", .maker.from_two = pareto_law},
    {"gev", .maker.from_three = gev_law},
    {"gpd", .maker.from_three = gpd_law},
    {"binomial", .maker.from_two = binomial_law},
    {"poisson", .maker.from_one = poisson_law},
    {"nbinom", .maker.from_two = nbinom_law},
    {"nbinom_mu", .maker.from_two = nbinom_law_with_mean},
    {"geometric", .maker.from_one = geometric_law},
    {"discrete", .read = read_discrete},
    {"mixture", .read = read_mixture},
    {"compound", .read = read_compound},
    {"mvnormal", .read = read_mvnormal},
    {"multinomial", .read = read_multinomial},
    {"permutation", .read = read_permutation},
    {"subset_sum", .read = read_subset_sum},
    {"iid", .read = read_inner},
    {"truncate", .read = read_truncated},
    {"custom", .read = read_custom_law},
    {"biased", .read = read_biased},
    {"affine", .read = read_affine},
    {"reweighted", .read = read_reweighted},
    {"tabulated", .read = read_tabulated},
};

static const family_reader *find_reader(SEXP rv) {
  SEXP name = optional_field(rv, "family");
  if (optional_field(rv, "is_derived") != R_NilValue) host_abort("abort_derived_law");
  for (size_t i = 0; i < sizeof readers / sizeof readers[0]; i++)
    if (is_string(name, readers[i].name)) return &readers[i];
  stop_damaged("family");
}

law_maker read_law_maker(SEXP rv) {
  const family_reader *const reader = find_reader(rv);
  if (reader->read) stop_damaged("family");
  return reader->maker;
}

const law *read_optional_law(SEXP rv) {
  R_CheckStack();
  const family_reader *const reader = find_reader(rv);
  if (reader->read) return reader->read(rv);
  const int32_t n = reader->maker.from_one ? 1 : (reader->maker.from_two ? 2 : 3);
  return with_count_sampler(make_law(reader->maker, doubles_field(rv, "params", n)));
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
