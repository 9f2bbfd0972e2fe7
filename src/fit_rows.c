// Fits one mixture of normal laws to all the rows of a group, by EM. It does for rows what a
// histogram does for single inputs: one such law covers "any 2 of these 9 differences are large".
#include "fit.h"
#include "host.h"

#include <string.h>

typedef struct {
  const double **columns;
  double *parts, *work; // a column for each law, and one for each part and one more
  int32_t n, dim;
} row_sample;

// Rows of the points, each point as often as its weight says.
static row_sample sample_rows(const fit_sample *sample, const cluster *own,
                              const input_group *group, rng *stream) {
  const int32_t n = padded((int32_t)sample->tuning.rows), dim = group->parts;
  double *const x = host_alloc((size_t)n * (2 * dim + 1 + MOST_ROW_LAWS), sizeof *x);
  const double **const columns = host_alloc(dim, sizeof *columns);
  double passed = own->weights[own->rows[0]];
  for (int32_t r = 0, i = 0, row = rng_below(stream, group->rows); r < n; r++) {
    while (passed * n < r + 0.5 && i + 1 < own->n) passed += own->weights[own->rows[++i]];
    row = (row + 1) % group->rows;
    for (size_t j = 0; j < (size_t)dim; j++)
      x[j * n + r] = sample->scores[group->columns[j * group->rows + row]][own->rows[i]];
  }
  for (size_t j = 0; j < (size_t)dim; j++) columns[j] = x + j * n;
  return (row_sample){columns, x + (size_t)n * (2 * dim + 1), x + (size_t)n * dim, n, dim};
}

// Each row goes to the nearest of the origin and of some rows that lie far from it and from each
// other (Arthur and Vassilvitskii, 2007).
static void seed_laws(row_sample rows, int32_t n_laws, rng *stream) {
  double *const nearest = rows.work;
  int32_t *const owner = host_alloc(rows.n, sizeof *owner), seed = -1;
  for (int32_t k = 0; k < n_laws; k++) {
    double best = -1;
    const int32_t centre = seed;
    for (int32_t r = 0; r < rows.n; r++) {
      double square = 0;
      for (int32_t j = 0; j < rows.dim; j++)
        square += pow(rows.columns[j][r] - (k > 0 ? rows.columns[j][centre] : 0), 2);
      if (k == 0 || square < nearest[r]) {
        nearest[r] = square;
        owner[r] = k;
      }
      const double lot = nearest[r] * nearest[r] / -log(rng_uniform(stream));
      if (lot > best) seed = r;
      best = fmax(best, lot);
    }
  }
  for (int32_t r = 0; r < rows.n; r++) rows.parts[(size_t)owner[r] * rows.n + r] = 1;
}

// The law counts as having `prior` more rows of unit variance, so that it cannot collapse.
static double fit_law(row_sample rows, const double *weights, double prior, normal_shape *law) {
  const size_t dim = (size_t)rows.dim, n = (size_t)rows.n;
  double *const mean = host_alloc(dim * (dim + 3), sizeof *mean), *const scale = mean + dim;
  double *const stretch = scale + dim, *const axes = stretch + dim, total = 0;
  double *const weighted = rows.work + dim * n;
  for (size_t r = 0; r < n; r++) total += weights[r];
  for (size_t j = 0; j < dim; j++) {
    scale[j] = 1;
    mean[j] = long_inner(weights, rows.columns[j], rows.n) / fmax(total, 1);
    for (size_t r = 0; r < n; r++)
      weighted[r] = weights[r] * (rows.work[j * n + r] = rows.columns[j][r] - mean[j]);
    for (size_t l = 0; l <= j; l++)
      axes[j * dim + l] =
          (long_inner(weighted, rows.work + l * n, rows.n) + prior * (l == j)) / (total + prior);
  }
  principal_axes(axes, rows.dim, stretch);
  for (size_t j = 0; j < dim; j++) stretch[j] = sqrt(stretch[j]);
  *law = (normal_shape){mean, scale, axes, stretch, rows.dim, rows.dim};
  return total + prior;
}

// A column for each law: the log of its share times its ratio.
static void log_parts(const row_mixture *mix, const double **columns, int32_t n, double *work,
                      double *out) {
  for (int32_t k = 0; k < mix->n; k++, out += n) {
    const double log_share = log(mix->shares[k]);
    for (int32_t r = 0; r < n; r++) out[r] = log_share;
    add_normal_log_ratio(mix->laws[k], columns, n, work, out);
  }
}

row_mixture fit_rows(const fit_sample *sample, const cluster *own, const input_group *group,
                     rng *stream) {
  const fit_tuning *const tuning = &sample->tuning;
  row_mixture self = {.n = (int32_t)tuning->row_laws};
  const row_sample rows = sample_rows(sample, own, group, stream);
  seed_laws(rows, self.n, stream);
  double log_ratio = 0;
  for (int32_t iteration = 0; iteration < tuning->iterations; iteration++) {
    for (int32_t k = 0; k < self.n; k++)
      self.shares[k] =
          fit_law(rows, rows.parts + (size_t)k * rows.n, tuning->prior_rows, &self.laws[k]) /
          (rows.n + self.n * tuning->prior_rows);
    log_parts(&self, rows.columns, rows.n, rows.work, rows.parts);
    log_ratio = 0;
    for (int32_t r = 0; r < rows.n; r++) {
      double top = -INFINITY, total = 0, *const parts = rows.parts + r;
      for (size_t k = 0; k < (size_t)self.n; k++) top = fmax(top, parts[k * rows.n]);
      for (size_t k = 0; k < (size_t)self.n; k++)
        total += parts[k * rows.n] = exp(parts[k * rows.n] - top);
      for (size_t k = 0; k < (size_t)self.n; k++) parts[k * rows.n] /= total;
      log_ratio += (top + log(total)) / rows.n;
    }
  }
  const double parameters = self.n * (group->parts + 1) * (group->parts + 2) / 2.0;
  const double size = fmin(own->size, (double)rows.n / group->rows);
  self.merit = (fit_merit){parameters, group->rows * log_ratio - parameters / size};
  return self;
}

void add_rows_log_ratio(const fit_sample *sample, const input_group *group, const row_mixture *row,
                        double *out) {
  const double **const columns = host_alloc(group->parts, sizeof *columns);
  double *const parts = sample_column(sample, sample->work, 1);
  for (int32_t r = 0; r < group->rows; r++) {
    for (size_t j = 0; j < (size_t)group->parts; j++)
      columns[j] = sample->scores[group->columns[j * group->rows + r]];
    log_parts(row, columns, sample->stride, sample->work, parts);
    add_exponentials(parts, row->n, sample->stride);
    long_add(out, parts, sample->stride, 1);
  }
}
