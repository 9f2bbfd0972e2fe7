// The pilot of multilevel splitting. It sets each level where a quarter of its particles pass, and
// moves them until their margins have forgotten their parents'.
#include "host.h"
#include "splitting.h"
#include "threads.h"

#include <stdlib.h>
#include <string.h>

static const double passing_share = 0.25;          // near the least work, at which a fifth pass
static const double acceptance = 0.35, pace = 1.5; // of moves, and of the steps' way towards that
static const double forgotten = 0.5; // more moves would cost more than they take off the variance
enum { LEAST_MOVES = 4, MOST_STALLS = 12 };
enum { LEAST_JUDGED = 24 }; // particles in the upper part, for their memory to be measured

static int32_t descending(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x < y) - (x > y);
}

// On a plateau, whatever rises above it goes on.
static double next_level(double *progress, int32_t n) {
  qsort(progress, (size_t)n, sizeof *progress, descending);
  int32_t last = (int32_t)(passing_share * n) - 1;
  while (last > 0 && progress[last] == progress[n - 1]) last--;
  return progress[last];
}

// The correlation between being in the upper part now and before the moves.
static double memory_of(const double *before, const double *now) {
  double sorted[BLOCK], was = 0, is = 0, both = 0;
  memcpy(sorted, before, sizeof sorted);
  const double level = next_level(sorted, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++) {
    was += before[i] >= level;
    is += now[i] >= level;
    both += before[i] >= level && now[i] >= level;
  }
  const double spread = sqrt(was * (BLOCK - was) * is * (BLOCK - is));
  return spread > 0 && was >= LEAST_JUDGED ? (both * BLOCK - was * is) / spread : NAN;
}

// Sets the steps and the number of moves on the block that the swarm holds. Where the margins are
// too alike to judge by, the moves go on until most inputs should have changed. A nudge does
// nothing for those that can only be redrawn.
static void tune_moves(swarm *self, tuned_stage *own, double level, int32_t most, rng *stream) {
  stage *const tuning = &own->tuning;
  double before[BLOCK], unchanged = 1;
  memcpy(before, self->progress, sizeof before);
  own->memory = 1;
  for (tuning->moves = 0; tuning->moves < most;) {
    const bool is_nudge = tuning->moves % 2 == 0 && self->has_scores;
    const move_outcome moved = swarm_move(self, tuning, tuning->moves++, level, stream);
    if (!is_nudge)
      unchanged *= 1 - moved.changed * tuning->share;
    else if (!self->has_redrawn)
      unchanged *= 1 - moved.changed * tuning->step * tuning->step;
    double *const size = is_nudge ? &tuning->step : &tuning->share;
    *size = clamp(*size * exp(pace * (moved.accepted - acceptance)),
                  is_nudge ? 0 : 1.0 / self->model->dim, 1);
    own->memory = fmin(memory_of(before, self->progress), unchanged);
    if (tuning->moves >= LEAST_MOVES && tuning->moves % 2 == 0 && own->memory < forgotten) return;
  }
}

static double *progress_of(const swarm *self, int32_t particle) {
  return self->before.rows + (particle + 1) * particle_size(self->model) - 2;
}

// Keeps the survivors `before` that reach the next level, and returns it.
static double raise_level(swarm *self, double *progress) {
  const size_t size = particle_size(self->model);
  const int32_t n = self->before.n;
  for (int32_t p = 0; p < n; p++) progress[p] = *progress_of(self, p);
  const double level = next_level(progress, n);
  self->before.n = 0;
  for (int32_t p = 0; p < n; p++)
    if (*progress_of(self, p) >= level)
      memmove(self->before.rows + self->before.n++ * size, self->before.rows + p * size,
              size * sizeof(double));
  return level;
}

int32_t tune_splitting(swarm *self, pilot_limits limits, rng *stream, tuned_stage *out,
                       double *calls) {
  const int32_t size = limits.blocks * BLOCK;
  double *const progress = host_alloc(size, sizeof *progress), level = -INFINITY;
  const double deadline = seconds_now() + limits.seconds;
  tuned_stage own = {.tuning = {.step = 0.6, .share = 0.3}};
  int32_t n = 0, stalls = 0;
  while (n < limits.most_stages && level < INFINITY && stalls <= MOST_STALLS &&
         *calls + (double)size * (1 + limits.most_moves) <= limits.most_calls &&
         seconds_now() < deadline) {
    const double offset = rng_uniform(stream);
    for (int32_t block = 0; block < limits.blocks; block++) {
      if (n == 0)
        swarm_start(self, stream);
      else
        swarm_copy(self, block, limits.blocks, offset);
      if (n > 0 && block == 0) tune_moves(self, &own, level, limits.most_moves, stream);
      for (int32_t turn = 0; n > 0 && block > 0 && turn < own.tuning.moves; turn++)
        swarm_move(self, &own.tuning, turn, level, stream);
      swarm_keep(self, -INFINITY);
    }
    *calls += (double)size * (n == 0 ? 1 : own.tuning.moves);
    swarm_advance(self);
    const double raised = raise_level(self, progress);
    // If all are alike, none has risen off the plateau yet, and the stage is tried again.
    if (self->before.n == size && raised < INFINITY) {
      stalls++;
      continue;
    }
    own.tuning.level = level = raised;
    own.passed = (double)self->before.n / size / (1 + stalls);
    out[n++] = own;
    stalls = 0;
  }
  return n;
}
