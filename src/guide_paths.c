// A leg of guided paths. A path takes one branch of each step, with a chance in proportion to its
// mass times h, and its weight w becomes w sum(mass h) / h. That is unbiased for any positive h.
// Where h is off, w h drifts. A path is then split, or plays Russian roulette, so that w h stays in
// a window. A run is one path with all its descendants.
#include "cells.h"
#include "guide.h"
#include "host.h"
#include "threads.h"

#include <string.h>

static const double window = 2;        // w h may be this many times its mean, or as many times less
static const double least_fall = 1e-5; // of h in a step, so that no branch is ruled out
enum { MOST_PATHS = 4 * BLOCK };

// A path's numbers are its state, its count of steps, and its log ratios.
typedef struct {
  int32_t row;
  double weight, chance;
  branch_fate fate;
  bool has_ended;
} path;

typedef struct {
  path paths[MOST_PATHS];
  double *numbers;
  int32_t n;
} generation;

struct population {
  const path_model *model;
  brancher *branches;
  generation live, moved;
  int32_t size;
  double *taken; // the inputs and old state of the last few branches that were taken
  bound_stage ratios;
  int32_t n_taken;
  double chances[BLOCK];            // h after each branch of one path
  double found[BLOCK], total_found; // the weight of each run's hits
};

population *population_new(const path_model *model) {
  population *const self = host_alloc(1, sizeof *self);
  self->model = model;
  self->branches = brancher_new(model, &model->guide->branches);
  self->branches->duration.stage.width = 0;
  self->branches->duration.bound = NULL;
  self->size = model->n_state + 1 + model->ratios.width;
  self->live.numbers = host_alloc(MOST_PATHS, self->size * sizeof(double));
  self->moved.numbers = host_alloc(MOST_PATHS, self->size * sizeof(double));
  self->taken = new_columns(model->n_inputs + model->n_state);
  self->ratios = bind_stage(model->ratios, self->taken);
  return self;
}

static double *numbers_of(const population *self, const generation *of, int32_t k) {
  return of->numbers + (size_t)k * self->size;
}

// The chain's branches may have leapt over a position. Too high an h only wastes paths, but too low
// a one would hide them, so the greatest nearby then serves. Failing that, `otherwise` does.
static double chance_at(const guide *own, const double *position, double otherwise) {
  simplex around;
  double chance = 0, known = 0;
  grid_locate(own->nodes, position, &around);
  for (int32_t v = 0; v < around.n; v++) {
    const node_slot *const slot = node_table_find(own->table, around.keys[v]);
    if (slot->successor == 0) continue;
    chance += around.shares[v] * own->chance[slot->successor - 1];
    known += around.shares[v];
  }
  if (known > 0) return chance / known;
  for (int32_t level = 1; level <= BLOCK_LEVELS; level++) {
    const node_slot *const slot =
        node_table_find(own->table, block_key(own->nodes, &around, level));
    if (slot->successor != 0) return own->chance[slot->successor - 1];
  }
  return otherwise;
}

// A branch that fails is sought like the event, and so is reported if it could matter.
static double branch_chance(const population *self, int32_t lane, double before) {
  const branch_fate fate = self->branches->mass[lane] > 0 ? fate_of(self->branches, lane) : ENDS;
  if (fate != GOES_ON) return fate != ENDS;
  const double chance = chance_at(self->model->guide, self->branches->position + lane, before);
  const double least = least_fall * before + DBL_MIN;
  return chance > least ? chance : least;
}

static void add_log_ratios(population *self) {
  const int32_t n = self->n_taken, first = self->model->n_state + 1;
  if (n > 0) run_stage(&self->ratios, n);
  for (int32_t i = 0; i < n; i++)
    for (int32_t k = 0; k < self->ratios.stage.width; k++)
      numbers_of(self, &self->moved, self->moved.n - n + i)[first + k] +=
          column_at(self->ratios.out, k)[i];
  self->n_taken = 0;
}

static void note_taken(population *self, const double *old_state, int32_t lane) {
  const int32_t n_inputs = self->model->n_inputs;
  for (int32_t j = 0; j < n_inputs + self->model->n_state; j++)
    column_at(self->taken, j)[self->n_taken] =
        j < n_inputs ? column_at(self->branches->x, j)[lane] : old_state[j - n_inputs];
  if (++self->n_taken == BLOCK) add_log_ratios(self);
}

static void take_branch(population *self, int32_t parent, int32_t first_lane, rng *stream) {
  const brancher *const branches = self->branches;
  const int32_t n = branches->design->n;
  const path old = self->live.paths[parent];
  double *const chances = self->chances, totals[BLOCK], total = 0;
  for (int32_t k = 0; k < n; k++) {
    chances[k] = branch_chance(self, first_lane + k, old.chance);
    totals[k] = total += branches->mass[first_lane + k] * chances[k];
  }
  if (!(total > 1e3 * DBL_MIN)) return;
  const int32_t k = cell_of(totals, n, total * rng_uniform(stream)), lane = first_lane + k;
  const double *const before = numbers_of(self, &self->live, parent);
  double *const after = numbers_of(self, &self->moved, self->moved.n);
  for (int32_t j = 0; j < self->size; j++)
    after[j] = j <= self->model->n_state ? column_at(branches->position, j)[lane] : before[j];
  self->moved.paths[self->moved.n++] =
      (path){old.row, old.weight * (total / chances[k]), chances[k], fate_of(branches, lane),
             column_at(branches->test.out, END)[lane] != 0};
  if (self->ratios.stage.width > 0) note_taken(self, before, lane);
}

static void move_paths(population *self, rng *stream) {
  const int32_t each = self->branches->design->n, most = BLOCK / each;
  self->moved.n = 0;
  for (int32_t first = 0; first < self->live.n; first += most) {
    const int32_t n = self->live.n - first < most ? self->live.n - first : most;
    const double *parents[BLOCK];
    for (int32_t p = 0; p < n; p++) parents[p] = numbers_of(self, &self->live, first + p);
    branch_out(self->branches, stream, parents, n);
    for (int32_t p = 0; p < n; p++) take_branch(self, first + p, p * each, stream);
  }
  add_log_ratios(self);
}

// One of a run's hits stands for them all, with a chance in proportion to its weight.
static void retire(population *self, int32_t k, double hits, rng *stream, leg *paths) {
  const path one = self->moved.paths[k];
  const int32_t n_state = self->model->n_state;
  self->found[one.row] += one.weight;
  self->total_found += one.weight;
  const bool is_kept = !isfinite(hits) || self->found[one.row] * rng_uniform(stream) <= one.weight;
  if (!is_kept || !isfinite(paths->hits[one.row])) return;
  paths->hits[one.row] = hits;
  paths->has_ended[one.row] = one.has_ended;
  for (int32_t j = 0; j < self->size - 1; j++)
    column_at(paths->states, j)[one.row] = numbers_of(self, &self->moved, k)[j + (j >= n_state)];
}

// The window follows the block's own estimate, so the population neither dies out nor explodes.
// Each path's lot is fair given all before it, which leaves the runs uncorrelated.
static void split_paths(population *self, rng *stream) {
  double mean = self->total_found / BLOCK;
  for (int32_t k = 0; k < self->moved.n; k++) {
    const path one = self->moved.paths[k];
    if (one.fate == GOES_ON) mean += one.weight * one.chance / BLOCK;
  }
  self->live.n = 0;
  for (int32_t k = 0; k < self->moved.n; k++) {
    path one = self->moved.paths[k];
    const double worth = one.weight * one.chance / mean;
    if (one.fate != GOES_ON || (worth < 1 / window && rng_uniform(stream) > worth)) continue;
    const int32_t room = MOST_PATHS - self->live.n - (self->moved.n - k - 1);
    const int32_t copies = worth > window ? (int32_t)fmin(worth + 0.5, room) : 1;
    one.weight /= worth < 1 / window ? worth : copies;
    for (int32_t c = 0; c < copies; c++) {
      memcpy(numbers_of(self, &self->live, self->live.n), numbers_of(self, &self->moved, k),
             (size_t)self->size * sizeof(double));
      self->live.paths[self->live.n++] = one;
    }
  }
}

static void start_paths(population *self, const leg *paths) {
  const int32_t n_state = self->model->n_state;
  self->live.n = 0;
  self->total_found = 0;
  for (int32_t i = 0; i < BLOCK; i++) {
    self->found[i] = 0;
    if (paths->log_weight[i] == -INFINITY) continue;
    double *const numbers = numbers_of(self, &self->live, self->live.n);
    numbers[n_state] = 0;
    for (int32_t j = 0; j < self->size - 1; j++)
      numbers[j + (j >= n_state)] = column_at(paths->states, j)[i];
    self->live.paths[self->live.n++] = (path){i, 1, self->model->guide->chance[0], GOES_ON, false};
  }
}

void guide_leg(population *self, rng *stream, leg *paths) {
  double total_steps = 0;
  start_paths(self, paths);
  for (int64_t step = 1; self->live.n > 0; step++) {
    total_steps += self->live.n;
    move_paths(self, stream);
    const bool is_over = is_endless(self->model, (double)step, total_steps);
    for (int32_t k = 0; k < self->moved.n; k++) {
      const branch_fate fate = self->moved.paths[k].fate;
      if (fate != GOES_ON) retire(self, k, fate == HITS ? 1 : FAULT_MISSING, stream, paths);
      if (fate == GOES_ON && is_over) retire(self, k, FAULT_ENDLESS, stream, paths);
    }
    if (is_over) break;
    split_paths(self, stream);
    if (step % 16 == 0) poll_interrupt();
  }
  for (int32_t i = 0; i < BLOCK; i++)
    if (paths->hits[i] == 1) paths->log_weight[i] += log(self->found[i]);
}
