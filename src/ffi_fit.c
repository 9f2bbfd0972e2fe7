// Fits a mixture to the weighted points that R/auto-fit.R describes.
#include "cells.h"
#include "dist_families.h"
#include "ffi.h"
#include "fit.h"
#include "host.h"

#include <string.h>

enum { MOST_MODES = 1000 };

static fit_tuning read_tuning(SEXP list) {
#define TUNED(name) .name = number_field(list, #name)
  const fit_tuning self = {TUNED(least_size),
                           TUNED(most_rotated),
                           TUNED(edge_slack),
                           TUNED(threshold_slack),
                           TUNED(narrow),
                           TUNED(thin),
                           TUNED(widening),
                           TUNED(bandwidth),
                           TUNED(ample_draws),
                           TUNED(guard_draws),
                           TUNED(iterations),
                           TUNED(prior_rows),
                           TUNED(even_share),
                           TUNED(patience),
                           TUNED(seed_ratio),
                           TUNED(gain),
                           TUNED(moment_weight),
                           TUNED(leap_score),
                           .rows = integer_field(list, "rows", 1, MOST_COLUMNS),
                           .row_laws = integer_field(list, "row_laws", 1, MOST_ROW_LAWS)};
#undef TUNED
  if (!(self.iterations >= 1 && self.iterations <= MOST_MODES && self.seed_ratio >= 1))
    stop_damaged("tuning");
  return self;
}

static double *sample_columns(const fit_sample *sample, size_t n) {
  return host_alloc(n * sample->stride, sizeof(double));
}

// Padded copies of a matrix's columns. What is not finite becomes a number too far off to count.
static const double **read_columns(const fit_sample *sample, SEXP x, int32_t width) {
  const double *const from = read_doubles(x, (R_xlen_t)sample->n * width, "points");
  const double **const columns = host_alloc(width, sizeof *columns), most = sqrt(DBL_MAX) / 1e6;
  double *const copies = sample_columns(sample, width);
  for (int32_t j = 0; j < width; j++) {
    double *const to = sample_column(sample, copies, j);
    columns[j] = memcpy(to, from + (size_t)j * sample->n, (size_t)sample->n * sizeof *to);
    for (int32_t i = 0; i < sample->stride; i += BLOCK)
      vec->clamp(to + i, (int32_t)fmin(sample->stride - i, BLOCK), -most, most);
  }
  return columns;
}

static void count_cells(const fit_sample *sample, input_group *group, SEXP given) {
  if (given != R_NilValue) {
    group->counts = read_columns(sample, given, group->n_cells);
    return;
  }
  double **const counts = host_alloc(group->n_cells, sizeof *counts);
  for (int32_t r = 0; r < group->rows; r++)
    for (int32_t i = 0; i < sample->n; i++) {
      const int32_t c = cell_of(group->edges, group->n_cells, sample->scores[group->columns[r]][i]);
      if (!counts[c]) counts[c] = sample_columns(sample, 1);
      counts[c][i]++;
    }
  group->counts = (const double **)counts;
}

static void find_moments(const fit_sample *sample, input_group *group) {
  const int32_t size = group->rows * group->parts;
  const block_layout layout = {1, size, &group->rows, &group->parts};
  group->n_moments = moment_count(layout);
  double *const found = sample_columns(sample, group->n_moments + 1);
  group->moments = host_alloc(group->n_moments, sizeof(const double *));
  void *const mark = host_mark();
  double *const block = host_alloc(2 * (size_t)size + group->n_moments + 1, BLOCK * sizeof *block);
  double *const moments = column_at(block, 2 * size);
  for (int32_t from = 0; from < sample->stride; from += BLOCK) {
    const size_t bytes = (size_t)fmin(sample->n - from, BLOCK) * sizeof *block;
    for (int32_t j = 0; j < size; j++)
      memcpy(column_at(block, j), sample->scores[group->columns[j]] + from, bytes);
    fill_column(column_at(moments, group->n_moments), -moment_log_constant(layout));
    sample_moments(layout, block, column_at(block, size), moments,
                   column_at(moments, group->n_moments));
    for (int32_t k = 0; k <= group->n_moments; k++)
      memcpy(sample_column(sample, found, k) + from, column_at(moments, k), bytes);
  }
  host_release(mark);
  for (int32_t k = 0; k < group->n_moments; k++)
    group->moments[k] = sample_column(sample, found, k);
  group->log_jacobian = sample_column(sample, found, group->n_moments);
}

static input_group read_group(const fit_sample *sample, SEXP one) {
  input_group self = {.rows = integer_field(one, "rows", 0, sample->dim),
                      .parts = integer_field(one, "parts", 1, MOST_ROW_LAWS),
                      .is_loose = flag_field(one, "is_loose")};
  if (self.rows > 0)
    self.columns = positions_field(one, "columns", self.rows * self.parts, sample->dim);
  SEXP cells = optional_field(one, "cells");
  if (cells != R_NilValue) {
    self.n_cells = read_length(typed_field(cells, "edges", REALSXP), "edges") + 1;
    self.edges = doubles_field(cells, "edges", self.n_cells - 1);
    self.centres = doubles_field(cells, "centres", self.n_cells);
    self.log_prob = doubles_field(cells, "log_prob", self.n_cells);
    count_cells(sample, &self, optional_field(one, "counts"));
  }
  if (self.rows > self.parts + 2) find_moments(sample, &self);
  if (self.n_cells == 0 ? self.n_moments == 0 : self.parts > 1) stop_damaged("groups");
  return self;
}

static fit_sample read_sample(SEXP data, SEXP tuning) {
  fit_sample self = {.n = read_length(typed_field(data, "weights", REALSXP), "weights"),
                     .dim = integer_field(data, "dim", 0, MOST_COLUMNS),
                     .tuning = read_tuning(tuning)};
  if (self.n < 1) stop_damaged("weights");
  self.stride = padded(self.n);
  self.weights = *read_columns(&self, optional_field(data, "weights"), 1);
  self.log_size = *read_columns(&self, optional_field(data, "log_size"), 1);
  if (self.dim > 0) self.scores = read_columns(&self, optional_field(data, "u"), self.dim);
  SEXP mapped = optional_field(data, "mapped");
  if (mapped != R_NilValue) {
    self.n_mapped = read_length(mapped, "mapped") / self.n - 1;
    if (self.n_mapped < 1 || self.n_mapped > self.dim) stop_damaged("mapped");
    self.mapped = read_columns(&self, mapped, self.n_mapped + 1);
    self.log_jacobian = self.mapped[self.n_mapped];
  }
  if (self.dim == 0) {
    self.dilutions = doubles_field(data, "dilutions", -1);
    self.n_dilutions = read_length(optional_field(data, "dilutions"), "dilutions");
  }
  if (self.n_dilutions > MOST_PARTS - 2) stop_damaged("dilutions");
  SEXP list = typed_field(data, "groups", VECSXP);
  self.n_groups = read_length(list, "groups");
  input_group *const groups = host_alloc(self.n_groups, sizeof *groups);
  bool *const is_grouped = host_alloc(self.dim, sizeof *is_grouped);
  for (int32_t g = 0; g < self.n_groups; g++) {
    groups[g] = read_group(&self, VECTOR_ELT(list, g));
    for (int32_t k = 0; k < groups[g].rows * groups[g].parts; k++) {
      if (is_grouped[groups[g].columns[k]]) stop_damaged("groups");
      is_grouped[groups[g].columns[k]] = true;
    }
  }
  self.groups = groups;
  self.work = sample_columns(&self, (size_t)self.dim + SPARE_COLUMNS);
  return self;
}

static void put_copy(SEXP list, int32_t position, const double *x, int32_t n) {
  double *const to = put_doubles(list, position, n, -1);
  if (n > 0) memcpy(to, x, (size_t)n * sizeof *x);
}

static SEXP put_list(SEXP list, int32_t position, SEXP element) {
  return SET_VECTOR_ELT(list, position, element);
}

static void put_normal(SEXP list, int32_t position, normal_shape shape) {
  const char *names[] = {"mean", "scale", "axes", "stretch", ""};
  SEXP law = put_list(list, position, named_list(names));
  put_copy(law, 0, shape.mean, shape.dim);
  put_copy(law, 1, shape.scale, shape.dim);
  put_copy(law, 2, shape.axes, shape.dim * shape.n_axes);
  put_copy(law, 3, shape.stretch, shape.n_axes);
}

// A group's shared law is its cells' probabilities, or the `laws` and `shares` for its rows.
static void put_part(SEXP list, int32_t position, const fit_sample *sample, const mode_part *part) {
  SEXP own =
      put_list(list, position, named_list((const char *[]){"share", "normal", "shared", ""}));
  put_copy(own, 0, &part->share, 1);
  put_normal(own, 1, part->normal);
  SEXP shared = put_list(own, 2, Rf_allocVector(VECSXP, sample->n_groups));
  for (int32_t g = 0; g < sample->n_groups; g++) {
    const row_mixture *const row = &part->rows[g];
    if (part->probs[g]) put_copy(shared, g, part->probs[g], sample->groups[g].n_cells);
    if (row->n == 0) continue;
    SEXP mix = put_list(shared, g, named_list((const char *[]){"laws", "shares", ""}));
    SEXP laws = put_list(mix, 0, Rf_allocVector(VECSXP, row->n));
    for (int32_t k = 0; k < row->n; k++) put_normal(laws, k, row->laws[k]);
    put_copy(mix, 1, row->shares, row->n);
  }
}

static void put_mode(SEXP list, int32_t position, const fit_sample *sample, const mode *one) {
  const char *names[] = {"origin",    "mass",       "size",  "parameters",
                         "is_mapped", "by_moments", "parts", ""};
  SEXP own = put_list(list, position, named_list(names));
  const double numbers[] = {one->origin, one->mass, one->size, one->parameters};
  for (int32_t k = 0; k < 4; k++) put_copy(own, k, numbers + k, 1);
  if (!one->law) return;
  put_list(own, 4, Rf_ScalarLogical(one->law->is_mapped));
  int *const by_moments = LOGICAL(put_list(own, 5, Rf_allocVector(LGLSXP, sample->n_groups)));
  for (int32_t g = 0; g < sample->n_groups; g++)
    by_moments[g] = one->law->treatments[g] == BY_MOMENTS;
  SEXP parts = put_list(own, 6, Rf_allocVector(VECSXP, one->law->n_parts));
  for (int32_t k = 0; k < one->law->n_parts; k++) put_part(parts, k, sample, &one->law->parts[k]);
}

static SEXP fit(const SEXP *arguments) {
  const fit_sample sample = read_sample(arguments[0], arguments[2]);
  SEXP given = typed_field(arguments[1], "modes", VECSXP);
  const int32_t n = read_length(given, "modes");
  const int32_t most = integer_field(arguments[1], "most", n > 1 ? n : 1, MOST_MODES);
  const double **const ratios = read_columns(&sample, optional_field(arguments[1], "ratios"), n);
  mode *const modes = host_alloc(most, sizeof *modes);
  for (int32_t k = 0; k < n; k++) {
    SEXP one = VECTOR_ELT(given, k);
    modes[k] = (mode){NULL,
                      k + 1,
                      flag_field(one, "is_base"),
                      ratios[k],
                      number_field(one, "mass"),
                      number_field(one, "size"),
                      number_field(one, "parameters")};
  }
  rng stream;
  rng_seed(&stream, read_key(arguments[3]), 0);
  const int32_t found = fit_mixture(&sample, modes, n, most, &stream);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, found));
  for (int32_t k = 0; k < found; k++) put_mode(result, k, &sample, &modes[k]);
  UNPROTECT(1);
  return result;
}

// `start` has any `modes` found before, their log `ratios` at the points, and the `most` to end
// with.
SEXP ffi_fit_mixture(SEXP data, SEXP start, SEXP tuning, SEXP key) {
  return with_scratch(fit, (SEXP[]){data, start, tuning, key});
}
