// Builds mixtures for the scores from their descriptions in R/bias-components.R.
#include "dist_families.h"
#include "ffi.h"
#include "host.h"

#include <string.h>

enum { MOST_SHARED = 256 }; // the latest kinds of cuts, and of coordinates; more are slow to search

// What a mixture has read so far. Its components mostly share their cuts, and their coordinates.
typedef struct {
  int32_t dim, n, n_mapped;
  const law *known[MOST_SHARED];
  SEXP mapped[MOST_SHARED]; // the first component of each kind of coordinates
} component_reader;

static bool have_same_coordinates(SEXP one, SEXP other) {
  const char *const fields[] = {"columns", "rows", "parts", "map"};
  for (size_t k = 0; k < sizeof fields / sizeof fields[0]; k++)
    if (!R_compute_identical(optional_field(one, fields[k]), optional_field(other, fields[k]), 0))
      return false;
  return true;
}

static const void *coordinates_key(SEXP one, component_reader *reader) {
  for (int32_t k = 0; k < MOST_SHARED && k < reader->n_mapped; k++)
    if (have_same_coordinates(one, reader->mapped[k])) return reader->mapped[k];
  return reader->mapped[reader->n_mapped++ % MOST_SHARED] = one;
}

static component read_normal_component(SEXP one, int32_t dim) {
  SEXP stretch = typed_field(one, "stretch", REALSXP);
  return normal_component((normal_shape){doubles_field(one, "mean", dim),
                                         doubles_field(one, "scale", dim),
                                         doubles_field(one, "axes", XLENGTH(stretch) * dim),
                                         REAL(stretch), read_length(stretch, "stretch"), dim});
}

static const law *read_score_cells(SEXP cells, component_reader *reader) {
  const int32_t n = read_length(typed_field(cells, "cuts", REALSXP), "cuts") + 1;
  const double *const cuts = doubles_field(cells, "cuts", n - 1);
  const double *const log_prob = read_log_weights(optional_field(cells, "prob"), n);
  for (int32_t k = 0; k < MOST_SHARED && k < reader->n; k++) {
    const cell_index *const known = reweighted_factors(reader->known[k]).cells;
    if (known->n == n && memcmp(known->cuts, cuts, (size_t)(n - 1) * sizeof *cuts) == 0)
      return reweighted_again(reader->known[k], log_prob);
  }
  const law *const self = reweighted_law(normal_law(0, 1), cuts, log_prob, n);
  if (self) reader->known[reader->n++ % MOST_SHARED] = self;
  return self;
}

static component read_separable_component(SEXP one, component_reader *reader) {
  const int32_t dim = reader->dim;
  SEXP list = typed_field(one, "laws", VECSXP);
  const int32_t n = read_length(list, "laws");
  const law **const laws = host_alloc((size_t)n + 1 + dim, sizeof(const law *));
  for (int32_t k = 1; k <= n; k++) {
    laws[k] = read_score_cells(VECTOR_ELT(list, k - 1), reader);
    if (!laws[k]) stop_damaged("laws");
  }
  const double *const group = doubles_field(one, "group", dim);
  for (int32_t j = 0; j < dim; j++) {
    if (!(group[j] >= 0 && group[j] <= n)) stop_damaged("group");
    laws[n + 1 + j] = laws[(int32_t)group[j]];
  }
  SEXP rest = optional_field(one, "rest");
  return separable_component(
      laws + n + 1, dim, rest == R_NilValue ? (component){0} : read_normal_component(rest, dim));
}

static component read_inner(SEXP one, int32_t dim) {
  return read_normal_component(typed_field(one, "inner", VECSXP), dim);
}

static component read_moments_component(SEXP one, int32_t dim, const void *key) {
  SEXP rows = typed_field(one, "rows", INTSXP), parts = typed_field(one, "parts", INTSXP);
  const block_layout layout = {read_length(rows, "rows"), dim, INTEGER(rows), INTEGER(parts)};
  if (XLENGTH(parts) != layout.n) stop_damaged("parts");
  double size = 0;
  for (int32_t b = 0; b < layout.n; b++) {
    if (layout.parts[b] < 1 || (layout.rows[b] != 1 && layout.rows[b] <= layout.parts[b]))
      stop_damaged("rows");
    size += (double)layout.rows[b] * layout.parts[b];
  }
  if (size != dim) stop_damaged("rows");
  return moments_component(layout, read_inner(one, moment_count(layout)), key);
}

static component read_rows_component(SEXP one, int32_t dim) {
  const int32_t n_rows = integer_field(one, "rows", 2, dim);
  if (dim % n_rows != 0) stop_damaged("rows");
  return rows_component(read_score_mixture(typed_field(one, "row", VECSXP), dim / n_rows), n_rows);
}

centring read_centring(SEXP map, int32_t dim) {
  const int32_t n = read_length(optional_field(map, "columns"), "columns");
  const program *const code = read_program(optional_field(map, "program"));
  if (code->n_inputs != dim || code->n_results != 2 * n) stop_damaged("program");
  return (centring){n,
                    dim,
                    positions_field(map, "columns", n, dim),
                    code,
                    read_inputs(map, dim),
                    read_copula(map, dim)};
}

static component read_centred_component(SEXP one, int32_t dim) {
  return centred_component(read_centring(typed_field(one, "map", VECSXP), dim),
                           read_inner(one, dim));
}

static component read_radial_component(SEXP one, int32_t dim, const void *key) {
  SEXP map = typed_field(one, "map", VECSXP);
  const int32_t n = read_length(typed_field(map, "axes", REALSXP), "axes") / dim;
  if (n >= dim) stop_damaged("axes");
  return radial_component(doubles_field(map, "axes", (R_xlen_t)n * dim), n, dim,
                          read_inner(one, n + 1), key);
}

static component read_factor_law(SEXP one, int32_t dim, component_reader *reader) {
  SEXP family = optional_field(one, "family");
  if (is_string(family, "normal")) return read_normal_component(one, dim);
  if (is_string(family, "moments"))
    return read_moments_component(one, dim, coordinates_key(one, reader));
  if (is_string(family, "rows")) return read_rows_component(one, dim);
  stop_damaged("family");
}

static component read_product_component(SEXP one, component_reader *reader) {
  SEXP list = typed_field(one, "factors", VECSXP);
  const int32_t n = read_length(list, "factors");
  factor *const factors = host_alloc(n, sizeof *factors);
  for (int32_t k = 0; k < n; k++) {
    SEXP own = VECTOR_ELT(list, k);
    const int32_t dim = read_length(optional_field(own, "columns"), "columns");
    if (dim > reader->dim) stop_damaged("columns");
    factors[k] = dim == 0 ? (factor){.law = read_separable_component(own, reader)}
                          : (factor){read_factor_law(own, dim, reader),
                                     positions_field(own, "columns", dim, reader->dim), dim};
  }
  return product_component(factors, n);
}

static component read_component(SEXP one, component_reader *reader) {
  SEXP family = optional_field(one, "family");
  if (is_string(family, "separable")) return read_separable_component(one, reader);
  if (is_string(family, "product")) return read_product_component(one, reader);
  if (is_string(family, "centred")) return read_centred_component(one, reader->dim);
  if (is_string(family, "radial"))
    return read_radial_component(one, reader->dim, coordinates_key(one, reader));
  if (is_string(family, "two_stage")) return read_two_stage_component(one, reader->dim);
  return read_factor_law(one, reader->dim, reader);
}

// Each part is followed by those that have its key.
static const int32_t *order_by_key(const component *parts, int32_t n) {
  int32_t *const order = host_alloc(n, sizeof *order);
  bool *const is_placed = host_alloc(n, sizeof *is_placed);
  for (int32_t first = 0, placed = 0; first < n; first++) {
    if (is_placed[first]) continue;
    for (int32_t k = first; k < n; k++)
      if (parts[k].key == parts[first].key) is_placed[order[placed++] = k] = true;
  }
  return order;
}

score_mixture read_score_mixture(SEXP description, int32_t dim) {
  SEXP list = typed_field(description, "components", VECSXP);
  const int32_t n = read_length(list, "components");
  component_reader reader = {.dim = dim};
  component *const parts = host_alloc(n, sizeof *parts);
  for (int32_t k = 0; k < n; k++) parts[k] = read_component(VECTOR_ELT(list, k), &reader);
  const bool has_axis = optional_field(description, "axis") != R_NilValue;
  return (score_mixture){n,
                         dim,
                         parts,
                         order_by_key(parts, n),
                         read_log_shares(description, n),
                         has_axis ? doubles_field(description, "axis", dim) : NULL};
}
