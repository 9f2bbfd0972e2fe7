// A law that biases the scores along a few orthonormal axes, and the radius of the rest. The
// direction of the rest stays uniform (Papaioannou, Geyer and Straub, 2019, fit such parts apart).
// The squared radius is chi-square, and is given by its deviance, as in component_moments.c.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

#include <Rmath.h>
#include <float.h>

typedef struct {
  const double *axes;
  int32_t n_axes, dim;
  component inner;
  double log_constant;
  const void *key;
} radial_law;

// The scores along each axis, and then the squared radius of the rest.
static void project(const radial_law *self, const double *scores, double *coordinates) {
  double *const square = column_at(coordinates, self->n_axes);
  fill_column(square, 0);
  for (size_t j = 0; j < (size_t)self->dim; j++)
    vec->add_parabola(square, scores + j * BLOCK, BLOCK, (parabola){0, 0, 0, 1});
  for (int32_t k = 0; k < self->n_axes; k++) {
    double *const along = column_at(coordinates, k);
    fill_column(along, 0);
    for (size_t j = 0; j < (size_t)self->dim; j++)
      vec->add_scaled(along, scores + j * BLOCK, BLOCK, self->axes[(size_t)k * self->dim + j]);
    vec->add_parabola(square, along, BLOCK, (parabola){0, 0, 0, -1});
  }
  for (int32_t i = 0; i < BLOCK; i++) square[i] = fmax(square[i], DBL_MIN);
}

static void add_log_ratio(const void *data, void *own, const double *scores, const score_room *room,
                          double *out) {
  const radial_law *const self = data;
  block_coordinates *const held = own;
  if (held->key != self->key) {
    held->key = self->key;
    project(self, scores, held->values);
    fill_column(held->log_ratio, -self->log_constant);
    to_deviances(column_at(held->values, self->n_axes), self->dim - self->n_axes, held->log_ratio);
  }
  vec->add_scaled(out, held->log_ratio, BLOCK, 1);
  self->inner.add_log_ratio(self->inner.data, NULL, held->values, room, out);
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const radial_law *const self = data;
  const size_t last = (size_t)self->n_axes * BLOCK;
  block_coordinates *const held = own;
  double *const before = held->values, *const after = held->work;
  if (held->key != self->key) project(self, scores, before);
  held->key = self->key;
  for (int32_t i = 0; i < n; i++) {
    for (size_t at = rows[i]; at < last; at += BLOCK) after[at] = before[at];
    after[last + rows[i]] = qnorm(rng_uniform(stream), 0, 1, 1, 0);
  }
  self->inner.draw(self->inner.data, NULL, stream, rows, n, after);
  for (int32_t i = 0; i < n; i++) {
    const double *const from = before + rows[i], *const to = after + rows[i];
    const double growth = chi_at_deviance(to[last], self->dim - self->n_axes) / sqrt(from[last]);
    for (size_t j = 0; j < (size_t)self->dim; j++) {
      double *const score = scores + j * BLOCK + rows[i];
      *score *= growth;
      for (size_t k = 0; k < (size_t)self->n_axes; k++)
        *score += (to[k * BLOCK] - growth * from[k * BLOCK]) * self->axes[k * self->dim + j];
    }
  }
}

component radial_component(const double *axes, int32_t n_axes, int32_t dim, component inner,
                           const void *key) {
  radial_law *const self = host_alloc(1, sizeof *self);
  *self = (radial_law){axes, n_axes, dim, inner, deviance_log_constant(dim - n_axes), key};
  return (component){.data = self,
                     .draw = draw,
                     .add_log_ratio = add_log_ratio,
                     .prepare = shared_coordinates,
                     .key = key};
}
