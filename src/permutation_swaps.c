// Multilevel splitting for permutations, as splitting.h describes it. A move swaps two items. It
// changes at most four cells, so its cost does not grow with the data.
#include "host.h"
#include "permutation.h"
#include "threads.h"

#include <stdlib.h>
#include <string.h>

static const double passing_share = 0.4; // moves are cheap, so levels are closer than elsewhere
static const double forgotten = 0.35;    // the memory that a stage's moves aim to leave
static const double least_turnover = 0.6, most_turnover = 8; // moves, for each slot
static const double ample_slots = 80; // with more, the margin is all that a particle must forget
enum { PILOT_SIZE = 2 * BLOCK, MOST_STALLS = 200 };

// Its cells are followed by the item in each slot.
typedef struct {
  double *cells, margin;
  int32_t root;
} particle;

typedef struct {
  const permutation_test *test;
  particle *all, *spare; // the first n are alive
  int32_t n, capacity, n_drawn, *order, *slots, *blocks, *copies;
  size_t bytes;
} population;

static uint16_t *items_of(const population *self, const particle *one) {
  return (uint16_t *)(void *)(one->cells + self->test->n_cells);
}

static population *population_new(const permutation_test *test, int32_t capacity) {
  population *const self = host_alloc(1, sizeof *self);
  const size_t n = (size_t)test->n, doubles = (size_t)test->n_cells + (n + 3) / 4;
  *self = (population){.test = test,
                       .all = host_alloc(capacity, sizeof(particle)),
                       .spare = host_alloc(capacity, sizeof(particle)),
                       .capacity = capacity,
                       .order = host_alloc(n, sizeof(int32_t)),
                       .slots = host_alloc(n, sizeof(int32_t)),
                       .blocks = host_alloc(n, sizeof(int32_t)),
                       .copies = host_alloc(capacity, sizeof(int32_t)),
                       .bytes = doubles * sizeof(double)};
  double *const states = host_alloc(capacity, self->bytes);
  for (int32_t p = 0; p < capacity; p++) self->all[p].cells = states + p * doubles;
  for (int32_t b = 0; b < test->n_blocks; b++)
    for (int32_t k = 0; k < test->drawn[b]; k++, self->n_drawn++) {
      self->slots[self->n_drawn] = test->starts[b] + k;
      self->blocks[self->n_drawn] = b;
    }
  return self;
}

static void start(population *self, int32_t n, rng *stream) {
  const permutation_test *const test = self->test;
  for (int32_t slot = 0; slot < test->n; slot++) self->order[slot] = slot;
  self->n = n;
  for (int32_t p = 0; p < n; p++) {
    particle *const one = &self->all[p];
    draw_null_cells(test, stream, self->order, one->cells);
    uint16_t *const items = items_of(self, one);
    for (int32_t slot = 0; slot < test->n; slot++) items[slot] = (uint16_t)self->order[slot];
    one->margin = permutation_margin(test, statistic_of_cells(test, one->cells));
    one->root = p % BLOCK;
  }
}

// Systematic resampling of the particles at or above `level`, up to n. A particle keeps its place
// in memory, and its copies take those of the dead. Returns the share that passed.
static double resample(population *self, double level, int32_t n, rng *stream) {
  int32_t passed = 0, made = 0, dead = 0;
  for (int32_t p = 0; p < self->n; p++) passed += self->all[p].margin >= level;
  const double share = (double)passed / self->n, offset = rng_uniform(stream);
  for (int32_t p = 0, seen = 0; p < self->capacity; p++) {
    const bool has_passed = p < self->n && self->all[p].margin >= level;
    const int32_t upto = has_passed ? (int32_t)fmin((double)++seen * n / passed + offset, n) : made;
    if ((self->copies[p] = upto - made) == 0) self->spare[self->capacity - ++dead] = self->all[p];
    made = upto;
  }
  for (int32_t p = 0, to = 0; p < self->capacity; p++)
    for (int32_t k = 0; k < self->copies[p]; k++, to++) {
      double *const cells =
          k == 0 ? self->all[p].cells : self->spare[self->capacity - dead--].cells;
      if (k > 0) memcpy(cells, self->all[p].cells, self->bytes);
      self->spare[to] = (particle){cells, self->all[p].margin, self->all[p].root};
    }
  particle *const before = self->all;
  self->all = self->spare;
  self->spare = before;
  self->n = made;
  return share;
}

static inline double change_in_term(const permutation_test *test, const double *cells, int32_t cell,
                                    double by) {
  return cell_term(test, cell, cells[cell] + by) - cell_term(test, cell, cells[cell]);
}

// The change in a sum of terms, were `by` to move from label a to b in one row.
static inline double change_in_row(const permutation_test *test, const double *cells, int32_t row,
                                   int32_t a, int32_t b, double by) {
  return change_in_term(test, cells, row * test->n_labels + a, -by) +
         change_in_term(test, cells, row * test->n_labels + b, by);
}

// Item i moves from label a to b, and j the other way.
static inline void exchange(const permutation_test *test, double *cells, int32_t i, int32_t j,
                            int32_t a, int32_t b) {
  add_item(test, cells, i, a, -1);
  add_item(test, cells, i, b, 1);
  add_item(test, cells, j, b, -1);
  add_item(test, cells, j, a, 1);
}

// Moves keep `change`, the statistic less what it was, outside (`below`, `above`).
typedef struct {
  double statistic, below, above, change;
} walk;

static inline bool is_allowed(const walk *path, double change) {
  return change >= path->above || change <= path->below;
}

static inline void swap_items(const population *self, particle *one, walk *path, uint64_t bits) {
  const permutation_test *const test = self->test;
  const int32_t k = (int32_t)((bits >> 32) * (uint32_t)self->n_drawn >> 32);
  const int32_t *const ends = test->starts + self->blocks[k], slot = self->slots[k];
  const int32_t other =
      ends[0] + (int32_t)((bits & UINT32_MAX) * (uint32_t)(ends[1] - ends[0]) >> 32);
  const int32_t a = test->labels[slot], b = test->labels[other];
  uint16_t *const items = items_of(self, one);
  const int32_t i = items[slot], j = items[other];
  double *const cells = one->cells, change = path->change;
  if (a != b && !is_additive(test)) {
    exchange(test, cells, i, j, a, b);
    change = statistic_of_cells(test, cells) - path->statistic;
    if (!is_allowed(path, change)) exchange(test, cells, i, j, b, a);
  } else if (a != b && test->rows[i] == test->rows[j]) {
    const double by = test->values[i] - test->values[j];
    double *const row = cells + (size_t)test->rows[i] * test->n_labels;
    change += change_in_row(test, cells, test->rows[i], a, b, by);
    if (!is_allowed(path, change)) return;
    row[a] -= by;
    row[b] += by;
  } else if (a != b) {
    change += change_in_row(test, cells, test->rows[i], a, b, test->values[i]) +
              change_in_row(test, cells, test->rows[j], b, a, test->values[j]);
    if (is_allowed(path, change)) exchange(test, cells, i, j, a, b);
  }
  if (!is_allowed(path, change)) return;
  path->change = change;
  items[slot] = (uint16_t)j;
  items[other] = (uint16_t)i;
}

// Moves every particle above `level`.
static void move(population *self, const swap_stage *stage, double level, rng *stream) {
  const permutation_test *const test = self->test;
  const int64_t moves = (int64_t)stage->moves;
  for (int32_t p = 0; p < self->n; p++) {
    particle *const one = &self->all[p];
    const double statistic = statistic_of_cells(test, one->cells);
    walk path = {statistic, test->lower - statistic - level, test->upper - statistic + level, 0};
    for (int64_t turn = 0; self->n_drawn > 0 && turn < moves; turn++)
      swap_items(self, one, &path, rng_bits(stream));
    one->margin = permutation_margin(test, statistic_of_cells(test, one->cells));
    if (p % BLOCK == 0) poll_interrupt();
  }
}

typedef struct {
  const permutation_test *test;
  const swap_stage *stages;
  int32_t n_stages;
} ladder;

static void *prepare(const void *data, const double *x) {
  (void)x;
  const ladder *const self = data;
  double blocks = 1;
  for (int32_t k = 0; k < self->n_stages; k++) blocks = fmax(blocks, self->stages[k].blocks);
  return population_new(self->test, (int32_t)blocks * BLOCK);
}

// A run is the population that descends from one root, as in splitting_sampler.c.
static void draw_populations(const void *data, void *room, rng *stream, double *x,
                             double *log_weight) {
  const ladder *const self = data;
  population *const particles = room;
  const swap_stage *const stages = self->stages;
  double log_p = 0, counts[BLOCK] = {0};
  start(particles, (int32_t)stages->blocks * BLOCK, stream);
  for (int32_t k = 1; k < self->n_stages && particles->n > 0; k++) {
    const double level = stages[k - 1].level;
    log_p += log(resample(particles, level, (int32_t)stages[k].blocks * BLOCK, stream));
    move(particles, &stages[k], level, stream);
  }
  for (int32_t p = 0; p < particles->n; p++) {
    const particle *const one = &particles->all[p];
    if (one->margin >= 0 && rng_uniform(stream) * ++counts[one->root] < 1)
      column_at(x, PERMUTATION_STATISTIC)[one->root] = statistic_of_cells(self->test, one->cells);
  }
  for (int32_t i = 0; i < BLOCK; i++) {
    column_at(x, PERMUTATION_HIT)[i] = counts[i] > 0;
    log_weight[i] = counts[i] > 0 ? log_p + log(counts[i] * BLOCK / particles->n) : -INFINITY;
  }
}

sampler swap_sampler(const permutation_test *test, const swap_stage *stages, int32_t n_stages) {
  ladder *const data = host_alloc(1, sizeof *data);
  *data = (ladder){test, stages, n_stages};
  return (sampler){
      .data = data, .prepare = prepare, .draw = draw_populations, .work = UNKNOWN_WORK};
}

static int32_t descending(const void *a, const void *b) {
  const double x = *(const double *)a, y = *(const double *)b;
  return (x < y) - (x > y);
}

// A level that about the passing share reach. It lies between two margins that differ by more than
// rounding, so that it splits no tie. -Inf if all the particles tie short of the event.
static double next_level(const population *self) {
  double margins[PILOT_SIZE];
  for (int32_t p = 0; p < PILOT_SIZE; p++) margins[p] = self->all[p].margin;
  qsort(margins, PILOT_SIZE, sizeof *margins, descending);
  const int32_t usual = (int32_t)(passing_share * PILOT_SIZE);
  if (margins[usual / 2] >= 0) return 0;
  for (int32_t offset = 0; offset < 2 * PILOT_SIZE; offset++) {
    const int32_t last = usual + (offset % 2 == 0 ? offset / 2 : -(offset + 1) / 2);
    if (last < 0 || last + 1 >= PILOT_SIZE) continue;
    const double gap = margins[last] - margins[last + 1];
    if (gap > self->test->tolerance)
      return margins[last] >= 0 ? 0 : margins[last] - self->test->tolerance / 2;
  }
  return -INFINITY;
}

// Makes a stage's moves, and returns the correlation between passing a level before and after.
static double move_and_compare(population *self, const swap_stage *stage, double level,
                               rng *stream) {
  const double mark = next_level(self);
  bool had_passed[PILOT_SIZE];
  for (int32_t p = 0; p < PILOT_SIZE; p++) had_passed[p] = self->all[p].margin >= mark;
  move(self, stage, level, stream);
  double was = 0, is = 0, both = 0;
  for (int32_t p = 0; p < PILOT_SIZE; p++) {
    was += had_passed[p];
    is += self->all[p].margin >= mark;
    both += had_passed[p] && self->all[p].margin >= mark;
  }
  const double spread = sqrt(was * (PILOT_SIZE - was) * is * (PILOT_SIZE - is));
  return spread > 0 ? (both * PILOT_SIZE - was * is) / spread : 1;
}

int32_t tune_swaps(const permutation_test *test, int32_t most_stages, double seconds, rng *stream,
                   swap_stage *stages) {
  population *const self = population_new(test, PILOT_SIZE);
  const double slots = self->n_drawn;
  const double least = ceil(least_turnover * fmin(slots, ample_slots)) + 4;
  const double most = most_turnover * slots + least, deadline = seconds_now() + seconds;
  swap_stage own = {.level = -INFINITY, .moves = ceil(slots / 2) + 4};
  start(self, PILOT_SIZE, stream);
  for (int32_t n = 0;; n++) {
    double raised = -INFINITY;
    int32_t tries = 0;
    for (; raised == -INFINITY && tries < MOST_STALLS && seconds_now() < deadline; tries++) {
      if (n > 0 || tries > 0) own.memory = move_and_compare(self, &own, own.level, stream);
      raised = next_level(self);
    }
    own.level = raised == -INFINITY || n + 1 == most_stages ? 0 : raised;
    own.passed = resample(self, own.level, PILOT_SIZE, stream) / fmax(tries, 1);
    stages[n] = own;
    if (own.level == 0) return n + 1;
    const double growth = n == 0 ? 1 : log(forgotten) / log(clamp(own.memory, 0.01, 0.99));
    own.moves = ceil(clamp(own.moves * clamp(sqrt(growth), 0.6, 2), least, most));
  }
}
