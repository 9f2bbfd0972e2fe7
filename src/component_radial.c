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
  project(self, scores, own);
  to_deviances(column_at(own, self->n_axes), self->dim - self->n_axes, out);
  vec->affine(out, out, BLOCK, -self->log_constant, 1);
  self->inner.add_log_ratio(self->inner.data, NULL, own, room, out);
}

static void draw(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
                 double *scores) {
  const radial_law *const self = data;
  const size_t last = (size_t)self->n_axes * BLOCK;
  double *const before = own, *const after = column_at(before, self->n_axes + 1);
  project(self, scores, before);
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

static void *prepare(const void *data) {
  return host_alloc(2 * ((size_t)((const radial_law *)data)->n_axes + 1), BLOCK * sizeof(double));
}

component radial_component(const double *axes, int32_t n_axes, int32_t dim, component inner) {
  radial_law *const self = host_alloc(1, sizeof *self);
  *self = (radial_law){axes, n_axes, dim, inner, deviance_log_constant(dim - n_axes)};
  return (component){
      .data = self, .draw = draw, .add_log_ratio = add_log_ratio, .prepare = prepare};
}
