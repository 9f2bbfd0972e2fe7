// A law that biases only the sample moments of blocks of scores, and leaves the rest of a sample's
// shape standard.
//
// A block's n rows and k columns have k sums, and a centred matrix E R, where E is orthonormal and
// R upper triangular. Under the standard law all these are independent (Bartlett, 1933). R's
// diagonal is chi on n - 1, ..., n - k degrees of freedom, and its other elements are standard
// normal. A chi-square x on v degrees of freedom is given by its signed root deviance,
//   c = sign(x - v) sqrt(x - v - v log(x / v)),
// which is close to standard normal, and has an exact density.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

#include <Rmath.h>
#include <float.h>

typedef struct {
  block_layout layout;
  component inner;
  double log_constant; // of the deviances' densities over the normal one
  const void *key;
} moment_law;

int32_t moment_count(block_layout layout) {
  int32_t n = 0;
  for (int32_t b = 0; b < layout.n; b++)
    n += layout.parts[b] + (layout.rows[b] > 1 ? layout.parts[b] * (layout.parts[b] + 1) / 2 : 0);
  return n;
}

static void add_products(double *restrict sum, const double *a, const double *b) {
  for (int32_t i = 0; i < BLOCK; i++) sum[i] += a[i] * b[i];
}

static void take_products(double *restrict x, const double *a, const double *b) {
  for (int32_t i = 0; i < BLOCK; i++) x[i] -= a[i] * b[i];
}

static void multiply(double *restrict x, const double *restrict by) {
  for (int32_t i = 0; i < BLOCK; i++) x[i] *= by[i];
}

void to_deviances(double *x, double freedom, double *log_ratio) {
  double shape[BLOCK];
  vec->affine(x, x, BLOCK, 0, 1 / freedom);
  vec->log(shape, x, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++) {
    const double t = x[i] - 1;
    shape[i] = fabs(t) < 1e-4 ? 0.5 - t / 3 + t * t / 4 : (t - shape[i]) / (t * t);
    x[i] = t * sqrt(freedom * shape[i]);
  }
  vec->log(shape, shape, BLOCK);
  vec->add_scaled(log_ratio, shape, BLOCK, -0.5);
}

double deviance_log_constant(double freedom) {
  const double half = freedom / 2;
  return half * (log(half) - 1) - lgammafn(half) + 0.5 * log(4 * M_PI / half);
}

// Newton's method on s = log(x / v), which is convex. The start is a series, or beyond the root.
double chi_at_deviance(double c, double freedom) {
  const double goal = c * c / freedom, reach = goal + sqrt(2 * goal);
  const double w = c * sqrt(2 / freedom), series = w * (1 - w / 6 * (1 - w / 6 * (1 - w / 7.5)));
  double s = fabs(w) < 2 ? series : (c > 0 ? log1p(reach) : -reach), step = s;
  for (int32_t turn = 0; turn < 40 && fabs(step) > 1e-8; turn++) {
    const double slope = expm1(s);
    step = (slope - s - goal) / slope;
    s -= step;
  }
  return sqrt(freedom) * exp(s / 2);
}

// Gram-Schmidt on column j of E, which holds a part less its mean. Gives column j of R.
static void orthonormalise(double *frame, int32_t rows, int32_t j, double *r, double *log_ratio) {
  double *const own = column_at(frame, j * rows), shrink[BLOCK];
  for (int32_t l = 0; l <= j; l++) {
    double *const other = column_at(frame, l * rows), *const along = column_at(r, l);
    fill_column(along, l < j ? 0 : DBL_MIN);
    for (int32_t i = 0; i < rows; i++) add_products(along, column_at(own, i), column_at(other, i));
    for (int32_t i = 0; l < j && i < rows; i++)
      take_products(column_at(own, i), along, column_at(other, i));
  }
  double *const square = column_at(r, j);
  for (int32_t i = 0; i < BLOCK; i++) shrink[i] = 1 / sqrt(square[i]);
  for (int32_t i = 0; i < rows; i++) multiply(column_at(own, i), shrink);
  to_deviances(square, rows - 1 - j, log_ratio);
}

// Part by part: its sum over the root of n, and then its column of R.
void sample_moments(block_layout layout, const double *scores, double *frames, double *moments,
                    double *log_ratio) {
  for (int32_t b = 0; b < layout.n; b++) {
    const int32_t rows = layout.rows[b];
    const double share = 1 / sqrt(rows);
    for (int32_t j = 0; j < layout.parts[b]; j++, scores += (size_t)rows * BLOCK) {
      double *const sum = moments, *const own = column_at(frames, j * rows);
      moments += BLOCK;
      fill_column(sum, 0);
      for (int32_t i = 0; i < rows; i++)
        vec->add_scaled(sum, scores + (size_t)i * BLOCK, BLOCK, share);
      if (rows == 1) continue;
      for (int32_t i = 0; i < rows; i++) {
        vec->affine(column_at(own, i), scores + (size_t)i * BLOCK, BLOCK, 0, 1);
        vec->add_scaled(column_at(own, i), sum, BLOCK, -share);
      }
      orthonormalise(frames, rows, j, moments, log_ratio);
      moments = column_at(moments, j + 1);
    }
    frames = column_at(frames, rows * layout.parts[b]);
  }
}

// The inverse, for one run. Its numbers lie BLOCK apart.
static void rebuild_run(block_layout layout, const double *frames, const double *moments,
                        double *scores) {
  for (int32_t b = 0; b < layout.n; b++) {
    const size_t rows = (size_t)layout.rows[b];
    for (int32_t j = 0; j < layout.parts[b]; j++, scores += (size_t)rows * BLOCK) {
      const double mean = *moments / sqrt((double)rows);
      for (size_t i = 0; i < rows; i++) scores[i * BLOCK] = mean;
      moments += BLOCK;
      for (int32_t l = 0; rows > 1 && l <= j; l++, moments += BLOCK) {
        const double r = l < j ? *moments : chi_at_deviance(*moments, (double)rows - 1 - j);
        for (size_t i = 0; i < rows; i++) scores[i * BLOCK] += r * frames[(l * rows + i) * BLOCK];
      }
    }
    frames += rows * layout.parts[b] * BLOCK;
  }
}

// E goes to `work`, in the layout's order.
static void find_moments(const moment_law *self, const double *scores, block_coordinates *held) {
  if (held->key == self->key) return;
  held->key = self->key;
  fill_column(held->log_ratio, -self->log_constant);
  sample_moments(self->layout, scores, held->work, held->values, held->log_ratio);
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const moment_law *const self = data;
  block_coordinates *const held = own;
  find_moments(self, scores, held);
  vec->add_scaled(out, held->log_ratio, BLOCK, 1);
  self->inner.add_log_ratio(self->inner.data, NULL, held->values, room, out);
}

// The standard scores give E, and all of the standard coordinates but the deviances. A draw changes
// only its own rows, so the rest still serve the next component.
static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const moment_law *const self = data;
  block_coordinates *const held = own;
  const block_layout layout = self->layout;
  double *moment = held->values;
  find_moments(self, scores, held);
  for (int32_t b = 0; b < layout.n; b++)
    for (int32_t j = 0; j < layout.parts[b]; j++) {
      moment = column_at(moment, layout.rows[b] > 1 ? j + 2 : 1);
      for (int32_t i = 0; layout.rows[b] > 1 && i < n; i++)
        moment[rows[i] - BLOCK] = qnorm(rng_uniform(stream), 0, 1, 1, 0);
    }
  self->inner.draw(self->inner.data, NULL, stream, rows, n, held->values);
  for (int32_t i = 0; i < n; i++)
    rebuild_run(layout, held->work + rows[i], held->values + rows[i], scores + rows[i]);
}

double moment_log_constant(block_layout layout) {
  double total = 0;
  for (int32_t b = 0; b < layout.n; b++)
    for (int32_t j = 0; layout.rows[b] > 1 && j < layout.parts[b]; j++)
      total += deviance_log_constant(layout.rows[b] - 1 - j);
  return total;
}

component moments_component(block_layout layout, component inner, const void *key) {
  moment_law *const self = host_alloc(1, sizeof *self);
  *self = (moment_law){layout, inner, moment_log_constant(layout), key};
  return (component){.data = self,
                     .draw = draw,
                     .add_log_ratio = add_log_ratio,
                     .prepare = shared_coordinates,
                     .key = key};
}
