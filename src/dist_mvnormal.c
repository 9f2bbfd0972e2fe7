// The multivariate normal law: X = mean + t(root) Z. Its columns lie BLOCK apart.
#include "dist_families.h"
#include "host.h"
#include "matrix.h"

typedef struct {
  const double *mean, *root;
  double log_normaliser;
} ellipsoid;

static const double *root_column(const law *self, size_t j) {
  const ellipsoid *const shape = self->data;
  return shape->root + j * (size_t)self->dim;
}

// Rows past n are scratch.
static void mvnormal_from_scores(const law *self, double *out, int32_t n) {
  const ellipsoid *const shape = self->data;
  matrix_triangular((matrix){shape->root, self->dim, self->dim}, out);
  for (size_t j = 0; j < (size_t)self->dim; j++)
    vec->affine(out + j * BLOCK, out + j * BLOCK, n, shape->mean[j], 1);
}

static void mvnormal_sample(const law *self, rng *stream, double *out, int32_t n) {
  for (size_t j = 0; j < (size_t)self->dim; j++) {
    vec->normal(stream, out + j * BLOCK, n, 0, 1);
    for (size_t i = (size_t)n; i < BLOCK; i++) out[j * BLOCK + i] = 0;
  }
  mvnormal_from_scores(self, out, n);
}

// Leaves `work` with the independent scores.
static void mvnormal_log_density(const law *self, const double *x, double *work, double *out,
                                 int32_t n) {
  const ellipsoid *const shape = self->data;
  for (int32_t i = 0; i < n; i++) out[i] = -shape->log_normaliser;
  for (size_t j = 0; j < (size_t)self->dim; j++) {
    const double *const weights = root_column(self, j);
    double *const z = work + j * BLOCK;
    vec->affine(z, x + j * BLOCK, padded(n), -shape->mean[j], 1);
    for (size_t k = 0; k < j; k++)
      if (weights[k] != 0) vec->add_scaled(z, work + k * BLOCK, padded(n), -weights[k]);
    vec->affine(z, z, padded(n), 0, 1 / weights[j]);
    for (int32_t i = 0; i < n; i++) out[i] -= 0.5 * z[i] * z[i];
  }
}

static void mvnormal_to_scores(const law *self, rng *stream, double *x) {
  (void)stream;
  double unused[BLOCK];
  mvnormal_log_density(self, x, x, unused, BLOCK);
}

const law *mvnormal_law(const double *mean, const double *root, int32_t dim) {
  if (dim == 1) return normal_law(mean[0], root[0]);
  ellipsoid *const shape = host_alloc(1, sizeof *shape);
  *shape = (ellipsoid){mean, root, dim * LOG_SQRT_TWO_PI};
  law *const self = law_new(&mvnormal_family, -INFINITY, INFINITY);
  self->dim = dim;
  self->data = shape;
  for (int32_t j = 0; j < dim; j++) {
    if (!isfinite(mean[j]) || !is_positive(root_column(self, j)[j])) return NULL;
    shape->log_normaliser += log(root_column(self, j)[j]);
  }
  return self;
}

const law *mvnormal_affine(const law *self, const double *shift, const double *scale) {
  if (self->family != &mvnormal_family) return NULL;
  const ellipsoid *const shape = self->data;
  const size_t dim = (size_t)self->dim;
  double *const mean = host_alloc(dim, sizeof *mean);
  double *const root = scale ? host_alloc(dim * dim, sizeof *root) : NULL;
  for (size_t j = 0; j < dim; j++) {
    mean[j] = (shift ? shift[j] : 0) + (scale ? scale[j] : 1) * shape->mean[j];
    for (size_t k = 0; scale && k <= j; k++) root[j * dim + k] = scale[j] * root_column(self, j)[k];
  }
  return mvnormal_law(mean, scale ? root : shape->root, self->dim);
}

// A twist shifts the mean by the covariance times theta.
static const law *mvnormal_twist(const law *self, const double *theta, double *log_normaliser) {
  const ellipsoid *const shape = self->data;
  const size_t dim = (size_t)self->dim;
  double *const rooted = host_alloc(dim, sizeof *rooted);
  double *const shift = host_alloc(dim, sizeof *shift);
  for (size_t j = 0; j < dim; j++)
    for (size_t k = 0; k <= j; k++) rooted[k] += root_column(self, j)[k] * theta[j];
  *log_normaliser = 0;
  for (size_t j = 0; j < dim; j++) {
    for (size_t k = 0; k <= j; k++) shift[j] += root_column(self, j)[k] * rooted[k];
    *log_normaliser += theta[j] * (shape->mean[j] + shift[j] / 2);
  }
  return mvnormal_affine(self, shift, NULL);
}

const family mvnormal_family = {.sample = mvnormal_sample,
                                .from_scores = mvnormal_from_scores,
                                .joint_log_density = mvnormal_log_density,
                                .to_scores = mvnormal_to_scores,
                                .joint_twist = mvnormal_twist};
