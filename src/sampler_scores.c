// Mixtures of normal laws in standard normal space.
#include "host.h"
#include "sampler_inputs.h"
#include "vec.h"

typedef struct {
  bell_mixture mix;
  change_list inputs;
  copula join;
} score_source;

static void add_squares(double *restrict sum, const double *restrict x, double scale) {
  for (int32_t i = 0; i < BLOCK; i++) sum[i] += scale * x[i] * x[i];
}

// Adds to `out`.
static void bell_log_density(const bell *part, size_t dim, const double *scores, double *work,
                             double *out) {
  double log_volume = 0;
  for (size_t j = 0; j < dim; j++) {
    const double shrink = 1 / part->scale[j];
    vec->affine(work + j * BLOCK, scores + j * BLOCK, BLOCK, -part->mean[j] * shrink, shrink);
    add_squares(out, work + j * BLOCK, -0.5);
    if (shrink != 1) log_volume -= log(shrink);
  }
  for (size_t k = 0; k < (size_t)part->n_axes; k++) {
    double along[BLOCK] = {0};
    for (size_t j = 0; j < dim; j++)
      vec->add_scaled(along, work + j * BLOCK, BLOCK, part->axes[k * dim + j]);
    add_squares(out, along, 0.5 - 0.5 / (part->stretch[k] * part->stretch[k]));
    log_volume += log(part->stretch[k]);
  }
  vec->affine(out, out, BLOCK, -log_volume, 1);
}

void bell_log_ratios(const bell_mixture *mix, const double *scores, double *work, double *out) {
  double standard[BLOCK] = {0};
  for (size_t j = 0; j < (size_t)mix->dim; j++) add_squares(standard, scores + j * BLOCK, 0.5);
  for (int32_t k = 0; k < mix->n; k++) {
    vec->affine(column_at(out, k), standard, BLOCK, mix->log_shares[k], 1);
    bell_log_density(&mix->parts[k], mix->dim, scores, work, column_at(out, k));
  }
}

// `z` is one run's standard normals, BLOCK apart.
static void shape_run(const bell *part, size_t dim, double *z) {
  for (size_t k = 0; k < (size_t)part->n_axes; k++) {
    const double *const axis = part->axes + k * dim;
    double along = 0;
    for (size_t j = 0; j < dim; j++) along += axis[j] * z[j * BLOCK];
    for (size_t j = 0; j < dim; j++) z[j * BLOCK] += (part->stretch[k] - 1) * along * axis[j];
  }
  for (size_t j = 0; j < dim; j++) z[j * BLOCK] = part->mean[j] + part->scale[j] * z[j * BLOCK];
}

static void *prepare(const void *data, const double *x) {
  (void)x;
  const score_source *const source = data;
  return host_alloc((size_t)source->mix.dim + source->mix.n, BLOCK * sizeof(double));
}

static void draw_scores(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  const score_source *const source = data;
  const bell_mixture *const mix = &source->mix;
  double *const work = room, *const log_ratios = column_at(work, mix->dim);
  int32_t part_of_run[BLOCK];
  draw_parts(mix->log_shares, mix->n, stream, part_of_run);
  for (int32_t j = 0; j < mix->dim; j++) vec->normal(stream, column_at(x, j), BLOCK, 0, 1);
  for (int32_t i = 0; i < BLOCK; i++) shape_run(&mix->parts[part_of_run[i]], mix->dim, x + i);
  bell_log_ratios(mix, x, work, log_ratios);
  balance_weights(log_ratios, mix->n, log_weight);
  inputs_from_scores(source->inputs, source->join, x, work);
}

sampler score_sampler(bell_mixture mix, change_list inputs, copula join) {
  score_source *const source = host_alloc(1, sizeof *source);
  *source = (score_source){mix, inputs, join};
  sampler self = {.data = source,
                  .prepare = prepare,
                  .draw = draw_scores,
                  .work = (20.0 + 4 * mix.n) * mix.dim};
  for (int32_t k = 0; k < inputs.n; k++)
    self.runs_on_host |= inputs.changes[k].original->tails_on_host;
  return self;
}
