// A normal law for the scores.
#include "host.h"
#include "matrix.h"
#include "sampler_inputs.h"
#include "vec.h"

typedef struct {
  normal_shape shape;
  double log_volume;
} shaped_law;

double shape_log_volume(normal_shape shape) {
  double total = 0;
  for (int32_t j = 0; j < shape.dim; j++) total += log(shape.scale[j]);
  for (int32_t k = 0; k < shape.n_axes; k++) total += log(shape.stretch[k]);
  return total;
}

static void add_axes(const normal_shape *shape, const double *scores, double *work, double *out) {
  _Alignas(64) double along[TILE * BLOCK];
  for (size_t j = 0; j < (size_t)shape->dim; j++)
    vec->affine(work + j * BLOCK, scores + j * BLOCK, BLOCK, -shape->mean[j] / shape->scale[j],
                1 / shape->scale[j]);
  for (int32_t k = 0; k < shape->n_axes; k++) {
    if (k % TILE == 0)
      matrix_tile((matrix){shape->axes, shape->n_axes, shape->dim}, k, work, shape->dim, along);
    vec->add_parabola(out, column_at(along, k % TILE), BLOCK,
                      normal_log_ratio(0, shape->stretch[k]));
  }
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  (void)own;
  const shaped_law *const self = data;
  for (size_t j = 0; j < (size_t)self->shape.dim; j++)
    vec->add_parabola(out, scores + j * BLOCK, BLOCK,
                      normal_log_ratio(self->shape.mean[j], self->shape.scale[j]));
  if (self->shape.n_axes > 0) add_axes(&self->shape, scores, room->work, out);
  vec->affine(out, out, BLOCK, -self->log_volume, 1);
}

static void stretch_along(const double *axis, double stretch, int32_t dim, const int32_t *rows,
                          int32_t n, double *scores) {
  double along[BLOCK];
  for (int32_t i = 0; i < n; i++) along[i] = 0;
  for (int32_t j = 0; j < dim; j++) {
    const double *const z = column_at(scores, j), share = axis[j];
#pragma GCC unroll 4
    for (int32_t i = 0; i < n; i++) along[i] += share * z[rows[i]];
  }
  for (int32_t j = 0; j < dim; j++) {
    double *const z = column_at(scores, j), share = (stretch - 1) * axis[j];
#pragma GCC unroll 4
    for (int32_t i = 0; i < n; i++) z[rows[i]] += share * along[i];
  }
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  (void)own;
  (void)stream;
  const normal_shape shape = ((const shaped_law *)data)->shape;
  for (int32_t k = 0; k < shape.n_axes; k++)
    stretch_along(shape.axes + (size_t)k * shape.dim, shape.stretch[k], shape.dim, rows, n, scores);
  for (int32_t j = 0; j < shape.dim; j++) {
    double *const z = column_at(scores, j), mean = shape.mean[j], scale = shape.scale[j];
    for (int32_t i = 0; i < n; i++) z[rows[i]] = mean + scale * z[rows[i]];
  }
}

component normal_component(normal_shape shape) {
  shaped_law *const data = host_alloc(1, sizeof *data);
  *data = (shaped_law){shape, shape_log_volume(shape)};
  return (component){.data = data, .draw = draw, .add_log_ratio = add_log_ratio};
}
