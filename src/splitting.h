// Multilevel splitting (Au and Beck, 2001; Cerou and Guyader, 2007). Particles that pass a level of
// the margin are copied, and the copies move by Markov steps that keep the inputs' law above it.
#ifndef TAILTILT_SPLITTING_H
#define TAILTILT_SPLITTING_H

#include "model.h"
#include "program.h"
#include "sampler.h"
#include "scores.h"

// The event gives two values, by its program or else by R: whether it holds, and its margin.
typedef struct {
  int32_t dim;
  change_list inputs;
  copula join;
  const bool *is_redrawn; // for each column: drawn afresh if at all, so that it needs no score
  bool is_linked;         // some inputs depend on the scores of others
  const program *code;
  batch_model model;
} splitting_model;

// One step up: `blocks` of particles make `moves` above the level before, and go on if they reach
// `level`. Even moves nudge every score by `step`, and odd ones redraw a `share` of the inputs.
typedef struct {
  double level, step, share;
  int32_t blocks, moves;
} stage;

// Particles that have passed a level, one after another: inputs, scores, progress and root.
typedef struct {
  double *rows;
  int32_t n;
} survivors;

// One thread's block of particles.
typedef struct {
  const splitting_model *model;
  double *x, *scores, *saved, *work;
  double progress[BLOCK], root[BLOCK]; // the former is the margin, or Inf in the event
  int32_t *columns, *components;
  const law **laws;
  bool has_scores, has_redrawn; // whether any input can be nudged, and any cannot
  bool keeps_scores;            // whether any has a score of its own
  machine *evaluator;
  survivors before, after;
  survivors failure; // the first particle at which the event had no value, if any
} swarm;

static inline size_t particle_size(const splitting_model *model) {
  return 2 * (size_t)model->dim + 2;
}

swarm *swarm_new(const splitting_model *model, int32_t most_blocks);
bool has_own_score(const swarm *self, int32_t column);

// Fills the block: afresh, or with its part of `blocks` blocks of copies of the survivors `before`.
void swarm_start(swarm *self, rng *stream);
void swarm_copy(swarm *self, int32_t block, int32_t blocks, double offset);

typedef struct {
  double accepted, changed; // shares of the particles
} move_outcome;

// Move number `turn` of a stage, above `level`.
move_outcome swarm_move(swarm *self, const stage *tuning, int32_t turn, double level, rng *stream);

// Adds the particles at or above `level` to the survivors `after`.
void swarm_keep(swarm *self, double level);
// Those survivors become the ones `before`.
void swarm_advance(swarm *self);

// A run is the population that descends from one root, and yields one of its particles in the
// event.
sampler splitting_sampler(splitting_model model, const stage *stages, int32_t n_stages);

// What a pilot finds of each stage: the share that passed, and how much the margins remembered.
typedef struct {
  stage tuning;
  double passed, memory;
} tuned_stage;

typedef struct {
  int32_t blocks, most_stages, most_moves;
  double most_calls, seconds;
} pilot_limits;

// Fills in stages, and returns their number. The last level is Inf if the event was reached, and
// then the survivors `before` lie in it.
int32_t tune_splitting(swarm *self, pilot_limits limits, rng *stream, tuned_stage *out,
                       double *calls);

#endif
