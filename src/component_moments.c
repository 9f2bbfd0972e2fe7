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
} moment_law;

typedef struct {
  double *frames, *moments; // E in the layout's order, and the coordinates
} moment_room;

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
  for (int32_t i = 0; i < BLOCK; i++) {
    const double t = x[i] / freedom - 1;
    const double shape =
        fabs(t) < 1e-4 ? 0.5 - t / 3 + t * t / 4 : (t - log(x[i] / freedom)) / (t * t);
    x[i] = t * sqrt(freedom * shape);
    log_ratio[i] -= 0.5 * log(shape);
  }
}

double deviance_log_constant(double freedom) {
  const double half = freedom / 2;
  return half * (log(half) - 1) - lgammafn(half) + 0.5 * log(4 * M_PI / half);
}

// Newton's method on s = log(x / v), from a start beyond the root of a convex function.
double chi_at_deviance(double c, double freedom) {
  const double goal = c * c / freedom, reach = goal + sqrt(2 * goal);
  double s = c > 0 ? log1p(reach) : -reach, step = s;
  for (int32_t turn = 0; turn < 40 && fabs(step) > 1e-12; turn++) {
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

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const moment_law *const self = data;
  const moment_room *const held = own;
  sample_moments(self->layout, scores, held->frames, held->moments, out);
  vec->affine(out, out, BLOCK, -self->log_constant, 1);
  self->inner.add_log_ratio(self->inner.data, NULL, held->moments, room, out);
}

// The standard scores give E, and all of the standard coordinates but the deviances.
static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const moment_law *const self = data;
  const moment_room *const held = own;
  const block_layout layout = self->layout;
  double unused[BLOCK] = {0}, *moment = held->moments;
  sample_moments(layout, scores, held->frames, held->moments, unused);
  for (int32_t b = 0; b < layout.n; b++)
    for (int32_t j = 0; j < layout.parts[b]; j++) {
      moment = column_at(moment, layout.rows[b] > 1 ? j + 2 : 1);
      for (int32_t i = 0; layout.rows[b] > 1 && i < n; i++)
        moment[rows[i] - BLOCK] = qnorm(rng_uniform(stream), 0, 1, 1, 0);
    }
  self->inner.draw(self->inner.data, NULL, stream, rows, n, held->moments);
  for (int32_t i = 0; i < n; i++)
    rebuild_run(layout, held->frames + rows[i], held->moments + rows[i], scores + rows[i]);
}

static void *prepare(const void *data) {
  const block_layout layout = ((const moment_law *)data)->layout;
  moment_room *const room = host_alloc(1, sizeof *room);
  *room = (moment_room){host_alloc(layout.dim, BLOCK * sizeof(double)),
                        host_alloc(moment_count(layout), BLOCK * sizeof(double))};
  return room;
}

double moment_log_constant(block_layout layout) {
  double total = 0;
  for (int32_t b = 0; b < layout.n; b++)
    for (int32_t j = 0; layout.rows[b] > 1 && j < layout.parts[b]; j++)
      total += deviance_log_constant(layout.rows[b] - 1 - j);
  return total;
}

component moments_component(block_layout layout, component inner) {
  moment_law *const self = host_alloc(1, sizeof *self);
  *self = (moment_law){layout, inner, moment_log_constant(layout)};
  return (component){
      .data = self, .draw = draw, .add_log_ratio = add_log_ratio, .prepare = prepare};
}
