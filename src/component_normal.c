// A normal law for the scores.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

static void add_squares(double *restrict sum, const double *restrict x, double scale) {
  for (int32_t i = 0; i < BLOCK; i++) sum[i] += scale * x[i] * x[i];
}

static void add_square_gap(double *restrict sum, const double *a, const double *b) {
  for (int32_t i = 0; i < BLOCK; i++) sum[i] += 0.5 * (a[i] - b[i]) * (a[i] + b[i]);
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  (void)own;
  double *const work = room->work;
  const normal_shape *const shape = data;
  const size_t dim = (size_t)shape->dim;
  double log_volume = 0;
  for (size_t j = 0; j < dim; j++) {
    const double shrink = 1 / shape->scale[j];
    vec->affine(work + j * BLOCK, scores + j * BLOCK, BLOCK, -shape->mean[j] * shrink, shrink);
    add_square_gap(out, scores + j * BLOCK, work + j * BLOCK);
    if (shrink != 1) log_volume -= log(shrink);
  }
  for (size_t k = 0; k < (size_t)shape->n_axes; k++) {
    double along[BLOCK] = {0};
    for (size_t j = 0; j < dim; j++)
      vec->add_scaled(along, work + j * BLOCK, BLOCK, shape->axes[k * dim + j]);
    add_squares(out, along, 0.5 - 0.5 / (shape->stretch[k] * shape->stretch[k]));
    log_volume += log(shape->stretch[k]);
  }
  vec->affine(out, out, BLOCK, -log_volume, 1);
}

// `z` is one run's standard normals, BLOCK apart.
static void shape_run(const normal_shape *shape, double *z) {
  const size_t dim = (size_t)shape->dim;
  for (size_t k = 0; k < (size_t)shape->n_axes; k++) {
    const double *const axis = shape->axes + k * dim;
    double along = 0;
    for (size_t j = 0; j < dim; j++) along += axis[j] * z[j * BLOCK];
    for (size_t j = 0; j < dim; j++) z[j * BLOCK] += (shape->stretch[k] - 1) * along * axis[j];
  }
  for (size_t j = 0; j < dim; j++) z[j * BLOCK] = shape->mean[j] + shape->scale[j] * z[j * BLOCK];
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  (void)own;
  (void)stream;
  for (int32_t i = 0; i < n; i++) shape_run(data, scores + rows[i]);
}

component normal_component(normal_shape shape) {
  normal_shape *const data = host_alloc(1, sizeof *data);
  *data = shape;
  return (component){.data = data, .draw = draw, .add_log_ratio = add_log_ratio};
}
