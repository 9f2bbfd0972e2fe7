// Splitting at fixed levels. The estimate of a block is the product of the shares that pass, and
// each root gets the part of it that its descendants hold. Those parts are martingales with
// independent steps, so they are unbiased and all but uncorrelated (Chan and Lai, 2013).
#include "host.h"
#include "splitting.h"

typedef struct {
  splitting_model model;
  const stage *stages;
  int32_t n_stages, most_blocks;
} ladder;

static void *prepare(const void *data, const double *x) {
  (void)x;
  const ladder *const self = data;
  return swarm_new(&self->model, self->most_blocks);
}

// Returns the log of the share that passed.
static double run_stage(const ladder *self, int32_t k, swarm *particles, rng *stream) {
  const stage *const own = &self->stages[k];
  const double offset = rng_uniform(stream);
  for (int32_t block = 0; block < own->blocks; block++) {
    if (k == 0)
      swarm_start(particles, stream);
    else
      swarm_copy(particles, block, own->blocks, offset);
    for (int32_t turn = 0; k > 0 && turn < own->moves; turn++)
      swarm_move(particles, own, turn, self->stages[k - 1].level, stream);
    swarm_keep(particles, own->level);
  }
  swarm_advance(particles);
  return log((double)particles->before.n / own->blocks / BLOCK);
}

static void draw_populations(const void *data, void *room, rng *stream, double *x,
                             double *log_weight) {
  const ladder *const self = data;
  swarm *const particles = room;
  const size_t dim = (size_t)self->model.dim;
  double log_p = 0, counts[BLOCK] = {0};
  for (int32_t k = 0; k < self->n_stages && log_p > -INFINITY; k++)
    log_p += run_stage(self, k, particles, stream);
  // Each of a root's descendants is as likely as the next to stand for it.
  for (int32_t p = 0; p < particles->before.n; p++) {
    const double *const row = particles->before.rows + p * particle_size(&self->model);
    const size_t root = (size_t)row[2 * dim + 1];
    if (rng_uniform(stream) * ++counts[root] >= 1) continue;
    for (size_t j = 0; j < dim; j++) x[j * BLOCK + root] = row[j];
  }
  for (int32_t i = 0; i < BLOCK; i++)
    log_weight[i] =
        counts[i] > 0 ? log_p + log(counts[i] * BLOCK / particles->before.n) : -INFINITY;
}

sampler splitting_sampler(splitting_model model, const stage *stages, int32_t n_stages) {
  ladder *const data = host_alloc(1, sizeof *data);
  *data = (ladder){model, stages, n_stages, 1};
  sampler self = {.data = data,
                  .prepare = prepare,
                  .draw = draw_populations,
                  .runs_on_host = !model.code || model.code->runs_on_host};
  for (int32_t k = 0; k < n_stages; k++) {
    if (stages[k].blocks > data->most_blocks) data->most_blocks = stages[k].blocks;
    self.work += 4.0 * model.dim * stages[k].blocks * (1 + stages[k].moves);
  }
  for (int32_t k = 0; k < model.inputs.n; k++) {
    const law *const of = model.inputs.changes[k].original;
    const bool has_scores = !model.is_redrawn[model.inputs.changes[k].first];
    self.runs_on_host |= of->draws_on_host || (of->tails_on_host && has_scores);
  }
  return self;
}
