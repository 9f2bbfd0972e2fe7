// Fits a normal law. In many dimensions each parameter that is mere noise multiplies the variance,
// so a fit keeps only what stands out.
#define USE_FC_LEN_T
#include "fit.h"
#include "host.h"

#include <stdlib.h>
#include <string.h>

#include <R_ext/Lapack.h>

static const double least_variance = 1e-14; // along an axis: eigenvalues resolve no less
static const double least_square = 1e-24;   // keeps the log of a variance finite

static int32_t piece(int32_t from, int32_t n) { return n - from < BLOCK ? n - from : BLOCK; }

double long_inner(const double *a, const double *b, int32_t n) {
  double sum = 0;
  for (int32_t from = 0; from < n; from += BLOCK)
    sum += vec->inner(a + from, b + from, piece(from, n));
  return sum;
}

void long_add(double *sum, const double *x, int32_t n, double scale) {
  for (int32_t from = 0; from < n; from += BLOCK)
    vec->add_scaled(sum + from, x + from, piece(from, n), scale);
}

void add_exponentials(double *columns, int32_t k, int32_t stride) {
  for (int32_t from = 0; from < stride && k > 1; from += BLOCK)
    vec->log_sum_exp(columns + from, columns + from, k, stride, piece(from, stride));
}

void principal_axes(double *matrix, int32_t dim, double *values) {
  void *const mark = host_mark();
  const int size = dim, room = 64 * dim;
  int status = 0;
  double *const work = host_alloc(room, sizeof *work);
  for (size_t k = 0; k < (size_t)dim * dim; k++)
    if (!isfinite(matrix[k])) matrix[k] = k % (dim + 1) == 0;
  F77_CALL(dsyev)("V", "U", &size, matrix, &size, values, work, &room, &status FCONE FCONE);
  for (int32_t k = 0; k < dim; k++) values[k] = status == 0 ? fmax(values[k], least_variance) : 1;
  host_release(mark);
}

void add_normal_log_ratio(normal_shape shape, const double **columns, int32_t n, double *work,
                          double *out) {
  const double log_volume = shape_log_volume(shape);
  for (int32_t j = 0; j < shape.dim; j++) {
    const parabola curve = normal_log_ratio(shape.mean[j], shape.scale[j]);
    for (int32_t from = 0; from < n; from += BLOCK)
      vec->add_parabola(out + from, columns[j] + from, piece(from, n), curve);
  }
  for (int32_t k = 0; k < shape.n_axes; k++) {
    const double *const axis = shape.axes + (size_t)k * shape.dim;
    parabola curve = normal_log_ratio(0, shape.stretch[k]);
    memset(work, 0, (size_t)n * sizeof *work);
    for (int32_t j = 0; j < shape.dim; j++) {
      long_add(work, columns[j], n, axis[j] / shape.scale[j]);
      curve.centre += shape.mean[j] * axis[j] / shape.scale[j];
    }
    for (int32_t from = 0; from < n; from += BLOCK)
      vec->add_parabola(out + from, work + from, piece(from, n), curve);
  }
  for (int32_t i = 0; i < n; i++) out[i] -= log_volume;
}

static int32_t ascending(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x > y) - (x < y);
}

static double median(const double *x, int32_t n) {
  double *const sorted = memcpy(host_alloc(n, sizeof *sorted), x, (size_t)n * sizeof *x);
  qsort(sorted, (size_t)n, sizeof *sorted, ascending);
  return (sorted[n / 2] + sorted[(n - 1) / 2]) / 2;
}

// Estimates with these variances. Clear ones stand, and the rest are drawn towards their common
// value, or zero (James and Stein, 1961). Returns the number of parameters that this leaves.
static double shrink(double *x, const double *variance, int32_t n, const fit_tuning *tuning) {
  const double middle = n >= tuning->least_size ? median(x, n) : 0;
  const double threshold = 2 * log(n) + tuning->threshold_slack;
  double *const precision = host_alloc(n, sizeof *precision);
  double vague = 0, total = 0, centre = 0, scatter = 0;
  for (int32_t j = 0; j < n; j++) {
    if ((x[j] - middle) * (x[j] - middle) >= threshold * variance[j]) continue;
    vague++;
    total += precision[j] = 1 / variance[j];
    centre += precision[j] * x[j];
  }
  if (vague == 0) return n;
  centre /= total;
  if (centre * centre * total < tuning->threshold_slack * tuning->threshold_slack) centre = 0;
  for (int32_t j = 0; j < n; j++) scatter += precision[j] * (x[j] - centre) * (x[j] - centre);
  const double kept = fmax(1 - (vague + sqrt(2 * vague)) / scatter, 0);
  for (int32_t j = 0; j < n; j++)
    if (precision[j] > 0) x[j] = centre + kept * (x[j] - centre);
  return (n - vague) * fmax(log(n), 1) + kept * vague;
}

// A cluster's weighted deviations from its centre, a column of `stride` for each coordinate.
typedef struct {
  double *at, *centre, *variance, size;
  int32_t dim, stride;
} deviations;

static deviations deviations_of(const fit_sample *sample, const cluster *own,
                                const double **columns, int32_t dim) {
  const deviations self = {sample->work,
                           host_alloc(dim, sizeof(double)),
                           host_alloc(dim, sizeof(double)),
                           own->size,
                           dim,
                           padded(own->n)};
  double *const roots = sample_column(sample, sample->work, dim);
  for (int32_t i = 0; i < own->n; i++) roots[i] = sqrt(own->weights[own->rows[i]]);
  for (int32_t j = 0; j < dim; j++) {
    double *const to = self.at + (size_t)j * self.stride;
    const double centre = self.centre[j] = long_inner(own->weights, columns[j], sample->stride);
    for (int32_t i = 0; i < self.stride; i++)
      to[i] = i < own->n ? roots[i] * (columns[j][own->rows[i]] - centre) : 0;
    self.variance[j] = fmax(long_inner(to, to, self.stride), least_square);
  }
  return self;
}

// Keeps the axes whose variances lie beyond the edges that chance gives (Marchenko and Pastur,
// 1967). Returns the mean variance along the others.
static double fit_axes(deviations data, normal_shape *shape, double slack) {
  const size_t dim = (size_t)data.dim;
  double *const vectors = host_alloc(dim * dim, sizeof *vectors);
  double *const values = host_alloc(dim, sizeof *values), rest = 0;
  for (size_t j = 0; j < dim; j++)
    for (size_t l = 0; l <= j; l++)
      vectors[j * dim + l] =
          long_inner(data.at + j * data.stride, data.at + l * data.stride, data.stride) /
          (shape->scale[j] * shape->scale[l]);
  principal_axes(vectors, data.dim, values);
  const double edge = fmin((sqrt(data.dim) + slack) / sqrt(data.size), 1);
  for (size_t k = 0; k < dim; k++) {
    if (fabs(sqrt(values[k]) - 1) <= edge) {
      rest += values[k];
      continue;
    }
    memmove(vectors + shape->n_axes * dim, vectors + k * dim, dim * sizeof *vectors);
    values[shape->n_axes++] = values[k];
  }
  const double level = shape->n_axes % data.dim == 0 ? 1 : rest / (data.dim - shape->n_axes);
  for (int32_t k = 0; k < shape->n_axes; k++) values[k] = sqrt(values[k] / level);
  shape->axes = vectors;
  shape->stretch = values;
  return level;
}

// Scales for the coordinates, and then axes. Returns the number of parameters.
static double fit_covariance(deviations data, normal_shape *shape, double *scale,
                             const fit_tuning *tuning) {
  double *const errors = host_alloc(data.dim, sizeof *errors);
  for (int32_t j = 0; j < data.dim; j++) {
    scale[j] = log(data.variance[j]) + 2 / data.size;
    errors[j] = 2 / (data.size - 2);
  }
  const double parameters = shrink(scale, errors, data.dim, tuning);
  for (int32_t j = 0; j < data.dim; j++) scale[j] = exp(scale[j] / 2);
  if (data.dim > tuning->most_rotated || data.size < data.dim) return parameters;
  const double level = fit_axes(data, shape, tuning->edge_slack);
  for (int32_t j = 0; j < data.dim; j++) scale[j] *= sqrt(level);
  return parameters + shape->n_axes * (data.dim - (shape->n_axes - 1) / 2.0);
}

// Across a thin region the mean is well known, and must stay where it is.
static double fit_mean(deviations data, normal_shape shape, double *mean,
                       const fit_tuning *tuning) {
  double *const errors = host_alloc(data.dim, sizeof *errors);
  for (int32_t j = 0; j < data.dim; j++) {
    double variance = 1;
    for (size_t k = 0; k < (size_t)shape.n_axes; k++)
      variance += pow(shape.axes[k * data.dim + j], 2) * (pow(shape.stretch[k], 2) - 1);
    errors[j] = fmax(variance * shape.scale[j] * shape.scale[j], least_square) / data.size;
    mean[j] = data.centre[j];
  }
  const double parameters = shrink(mean, errors, data.dim, tuning);
  for (int32_t k = 0; k < shape.n_axes && shape.stretch[k] < 1; k++) {
    const double *const axis = shape.axes + (size_t)k * data.dim;
    double along = 0;
    for (int32_t j = 0; j < data.dim; j++)
      along += axis[j] * (data.centre[j] - mean[j]) / shape.scale[j];
    for (int32_t j = 0; j < data.dim; j++) mean[j] += along * axis[j] * shape.scale[j];
  }
  return parameters;
}

normal_fit fit_normal(const fit_sample *sample, const cluster *own, const double **columns,
                      int32_t dim) {
  double *const mean = host_alloc(dim, sizeof *mean), *const scale = host_alloc(dim, sizeof *scale);
  normal_fit self = {.shape = {.mean = mean, .scale = scale, .dim = dim}};
  if (dim == 0) return self;
  const deviations data = deviations_of(sample, own, columns, dim);
  for (int32_t j = 0; j < dim; j++) scale[j] = 1;
  if (own->size >= sample->tuning.least_size)
    self.merit.parameters = fit_covariance(data, &self.shape, scale, &sample->tuning);
  self.merit.parameters += fit_mean(data, self.shape, mean, &sample->tuning);
  double *const log_ratio = sample_column(sample, sample->work, 1);
  memset(log_ratio, 0, (size_t)sample->stride * sizeof *log_ratio);
  add_normal_log_ratio(self.shape, columns, sample->stride, sample->work, log_ratio);
  self.merit.gain =
      long_inner(own->weights, log_ratio, sample->stride) - self.merit.parameters / own->size;
  return self;
}
