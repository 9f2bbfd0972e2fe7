// Metropolis moves that keep the standard normal law. Odd turns nudge every score, by
// preconditioned Crank-Nicolson (Cotter, Roberts, Stuart and White, 2013). Even turns redraw a few,
// which is far quicker where few matter.
#include "chains.h"

#include "host.h"
#include "sampler.h"
#include "threads.h"

#include <string.h>

bool target_runs_on_host(const target *self) {
  bool needs_host = !self->code || self->code->runs_on_host;
  for (int32_t k = 0; k < self->inputs.n; k++)
    needs_host |= self->inputs.changes[k].original->tails_on_host;
  return needs_host;
}

target_room target_room_new(const target *of) {
  if (!of->code) return (target_room){.of = of};
  double *const x = new_columns(of->dim);
  return (target_room){of, x, new_columns(of->join.n), machine_new(of->code, x)};
}

void target_evaluate(const target_room *room, const double *scores, int32_t rows, double *values) {
  const target *const of = room->of;
  if (!of->code) {
    of->model.evaluate(of->model.context, scores, rows, BLOCK, NULL, values);
    return;
  }
  memcpy(room->x, scores, (size_t)of->dim * BLOCK * sizeof *scores);
  inputs_from_scores(of->inputs, of->join, room->x, room->work);
  machine_run(room->evaluator);
  for (int32_t k = 0; k < 2; k++) machine_result(room->evaluator, k, column_at(values, k));
  vec->clamp(column_at(values, MARGIN), BLOCK, -DBL_MAX, DBL_MAX); // NaN goes to the lower end
}

chain_block chain_block_new(const target *of) {
  return (chain_block){target_room_new(of), new_columns(of->dim), new_columns(of->dim),
                       new_columns(STATE_COLUMNS), 0};
}

static void blend(double *restrict fresh, const double *restrict old, const double *restrict kept,
                  const double *restrict step) {
  for (int32_t i = 0; i < BLOCK; i++) fresh[i] = kept[i] * old[i] + step[i] * fresh[i];
}

// Each proposal gives the share of its point that it has `kept`.
static void nudge(const chain_block *self, const move_rule *rule, rng *stream, double *kept) {
  const double *const step = column_at(self->state, NUDGE_STEP);
  const int32_t dim = self->sizes.of->dim;
  double old[BLOCK] = {0}, fresh[BLOCK] = {0};
  for (int32_t i = 0; i < BLOCK; i++) kept[i] = sqrt(1 - step[i] * step[i]);
  for (int32_t j = 0; j < dim; j++) {
    double *const from = column_at(self->scores, j), *const to = column_at(self->proposed, j);
    vec->normal(stream, to, BLOCK, 0, 1);
    vec->add_scaled(old, from, BLOCK, rule->direction[j]);
    vec->add_scaled(fresh, to, BLOCK, rule->direction[j]);
    blend(to, from, kept, step);
  }
  for (int32_t i = 0; i < BLOCK; i++) {
    const double shorter = step[i] * rule->shortening;
    fresh[i] = (sqrt(1 - shorter * shorter) - kept[i]) * old[i] + (shorter - step[i]) * fresh[i];
  }
  for (int32_t j = 0; j < dim; j++)
    vec->add_scaled(column_at(self->proposed, j), fresh, BLOCK, rule->direction[j]);
}

static void redraw(const chain_block *self, rng *stream, double *kept) {
  const int32_t dim = self->sizes.of->dim;
  double fresh[BLOCK];
  int32_t left = 0;
  memcpy(self->proposed, self->scores, (size_t)dim * BLOCK * sizeof(double));
  for (int32_t i = 0; i < self->rows; i++) {
    const double due = column_at(self->state, REDRAW_SHARE)[i] * dim + rng_uniform(stream);
    const int32_t count = (int32_t)clamp(due, 1, dim);
    for (int32_t k = 0; k < count; k++) {
      if (left == 0) vec->normal(stream, fresh, left = BLOCK, 0, 1);
      column_at(self->proposed, rng_below(stream, dim))[i] = fresh[--left];
    }
    kept[i] = fmax(1 - (double)count / dim, 0);
  }
}

// A point whose size is missing or infinite is a miss.
static bool is_accepted(double *state, double log_size, double margin, rng *stream) {
  const bool is_hit = isfinite(log_size);
  const double level = *column_at(state, LEVEL), before = *column_at(state, LOG_SIZE);
  if (level < INFINITY) return is_hit || (margin >= level && before == -INFINITY);
  return is_hit && (log_size >= before || log_size - before > log(rng_uniform(stream)));
}

// In a thin band the rate is the width over the step, which must shrink as fast as the levels do.
// With this slack, that rule holds only where under half of the due moves are accepted.
static const double thin_slack = 1.5;

static void adapt(const chain_block *self, const move_rule *rule, const double *has_moved,
                  double *steps) {
  const double gains[] = {exp(-rule->pace * rule->acceptance),
                          exp(rule->pace * (1 - rule->acceptance))};
  const double rate = vec->inner(has_moved, has_moved, BLOCK) / self->rows;
  const double pooled = fmin(exp(rule->pace * (rate - rule->acceptance)),
                             (rate + 1.0 / self->rows) * thin_slack / rule->acceptance);
  for (int32_t i = 0; i < self->rows; i++)
    steps[i] = fmin(steps[i] * (rule->is_pooled ? pooled : gains[has_moved[i] > 0]), 1);
}

static void move_once(const chain_block *self, const move_rule *rule, bool is_nudge, rng *stream) {
  double kept[BLOCK], found[2 * BLOCK], has_moved[BLOCK] = {0};
  if (is_nudge)
    nudge(self, rule, stream, kept);
  else
    redraw(self, stream, kept);
  target_evaluate(&self->sizes, self->proposed, self->rows, found);
  for (int32_t i = 0; i < self->rows; i++) {
    double *const state = self->state + i;
    if (!is_accepted(state, found[i], found[BLOCK + i], stream)) continue;
    has_moved[i] = 1;
    *column_at(state, LOG_SIZE) = isfinite(found[i]) ? found[i] : -INFINITY;
    *column_at(state, MARGIN) = found[BLOCK + i];
    *column_at(state, MEMORY) *= kept[i];
  }
  for (int32_t j = 0; j < self->sizes.of->dim; j++)
    vec->take_where(column_at(self->scores, j), column_at(self->proposed, j), has_moved);
  adapt(self, rule, has_moved, column_at(self->state, is_nudge ? NUDGE_STEP : REDRAW_SHARE));
}

void move_chains(const chain_block *self, const move_rule *rule, rng *stream) {
  double *const levels = column_at(self->state, LEVEL);
  for (int32_t turn = rule->first_turn; turn < rule->first_turn + rule->turns; turn++) {
    // A chain that adapts alone and has a level also climbs alone: it never goes down again.
    for (int32_t i = 0; !rule->is_pooled && i < self->rows; i++)
      levels[i] = fmax(levels[i], column_at(self->state, MARGIN)[i]);
    move_once(self, rule, turn % 2 == 1 || self->sizes.of->dim == 1, stream);
    poll_interrupt();
  }
}
