#include "conditional.h"

#include "sampler.h"
#include "vec.h"

static void beyond_bound(const conditional *self, const machine *helper, double *log_p) {
  machine_result(helper, 0, log_p);
  for (int32_t i = 0; i < BLOCK; i++)
    log_p[i] = law_log_tail(self->laws[0], log_p[i], self->lower_tail);
}

// Adds up, over the terms, the chance that this one is the largest and makes up the shortfall.
static void by_largest_term(const conditional *self, const machine *helper, double *log_p) {
  const int32_t n = self->code->n_results - 1;
  double shortfall[BLOCK], term[BLOCK], first[BLOCK], second[BLOCK];
  machine_result(helper, 0, shortfall);
  fill_column(first, -INFINITY);
  fill_column(second, -INFINITY);
  fill_column(log_p, -INFINITY);
  for (int32_t k = 0; k < n; k++) {
    machine_result(helper, k + 1, term);
    for (int32_t i = 0; i < BLOCK; i++) {
      second[i] = fmax(second[i], fmin(first[i], term[i]));
      first[i] = fmax(first[i], term[i]);
    }
  }
  // The other terms are summed afresh: taking a huge one off the total would leave no digits.
  double others[BLOCK] = {0};
  for (int32_t k = 0; k < n; k++) {
    machine_result(helper, k + 1, term);
    for (int32_t i = 0; i < BLOCK; i++) others[i] += fmin(term[i], second[i]);
  }
  for (int32_t k = 0; k < n; k++) {
    machine_result(helper, k + 1, term);
    for (int32_t i = 0; i < BLOCK; i++) {
      const double rival = term[i] == first[i] ? second[i] : first[i];
      const double rest = (others[i] - second[i] - fmin(term[i], second[i])) + rival;
      const double bound = n == 1 ? shortfall[i] : fmax(rival, shortfall[i] - rest);
      log_p[i] = log_add(log_p[i], law_log_tail(self->laws[k], bound, false));
    }
  }
}

static uint64_t last_position(const search_range *range) {
  if (range->atoms) return (uint64_t)range->n_atoms - 1;
  return range->is_whole ? (uint64_t)(range->upper - range->lower)
                         : rank_of(range->upper) - rank_of(range->lower);
}

static double at_position(const search_range *range, uint64_t position) {
  if (range->atoms) return range->atoms[position];
  return range->is_whole ? range->lower + (double)position
                         : at_rank(rank_of(range->lower) + position);
}

typedef struct {
  const search_range *range;
  event_probe event;
  const double *log_weight;
  double *column, location[BLOCK];
  bool is_faulty[BLOCK];
} bisection;

static void probe(bisection *self, const uint64_t *position, double *holds) {
  for (int32_t i = 0; i < BLOCK; i++)
    self->column[i] = self->location[i] + at_position(self->range, position[i]);
  self->event.evaluate(self->event.context, self->log_weight, holds);
  for (int32_t i = 0; i < BLOCK; i++) self->is_faulty[i] |= isnan(holds[i]);
}

// Leaves in `low` the last position at which the event is as it is at the start.
static void find_flips(bisection *self, const double *at_start, uint64_t *low) {
  uint64_t middle[BLOCK];
  double holds[BLOCK];
  for (uint64_t span = last_position(self->range); span > 1; span -= span / 2) {
    for (int32_t i = 0; i < BLOCK; i++) middle[i] = low[i] + span / 2;
    probe(self, middle, holds);
    for (int32_t i = 0; i < BLOCK; i++) low[i] = holds[i] == at_start[i] ? middle[i] : low[i];
  }
}

static void by_bisection(const conditional *self, const machine *helper, bisection *search,
                         double *log_p) {
  const search_range *const range = &self->range;
  double drawn[BLOCK], possible[BLOCK], at_start[BLOCK], at_end[BLOCK], at_drawn[BLOCK];
  machine_result(helper, 0, search->location);
  for (int32_t i = 0; i < BLOCK; i++) drawn[i] = search->column[i] - search->location[i];

  // The input's own draw is a free test of monotonicity, where its law allows that value.
  law_log_density(self->laws[0], drawn, possible, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++)
    if (search->log_weight[i] == -INFINITY) possible[i] = -INFINITY;
  search->event.evaluate(search->event.context, possible, at_drawn);

  uint64_t low[BLOCK] = {0}, last[BLOCK];
  for (int32_t i = 0; i < BLOCK; i++) last[i] = last_position(range);
  probe(search, low, at_start);
  probe(search, last, at_end);
  find_flips(search, at_start, low);

  for (int32_t i = 0; i < BLOCK; i++) {
    const double edge = at_position(range, low[i]);
    const bool flips = at_start[i] != at_end[i];
    const double expected = flips && drawn[i] > edge ? at_end[i] : at_start[i];
    log_p[i] = flips ? law_log_tail(self->laws[0], edge, at_start[i] != 0) : log(at_start[i]);
    if (search->is_faulty[i] || (possible[i] > -INFINITY && at_drawn[i] != expected))
      log_p[i] = NAN;
  }
}

void conditional_apply(const conditional *self, const machine *helper, event_probe event, double *x,
                       double *log_weight, double *value) {
  double log_p[BLOCK];
  machine_run(helper);
  if (self->kind == GIVEN_BOUND) {
    beyond_bound(self, helper, log_p);
  } else if (self->kind == GIVEN_LARGEST) {
    by_largest_term(self, helper, log_p);
  } else {
    bisection search = {&self->range, event, log_weight, column_at(x, self->column), {0}, {0}};
    by_bisection(self, helper, &search, log_p);
  }
  for (int32_t i = 0; i < BLOCK; i++) {
    value[i] = isnan(log_p[i]) ? NAN : 1;
    if (!isnan(log_p[i])) log_weight[i] += log_p[i];
  }
}

bool conditional_runs_on_host(const conditional *self) {
  if (self->kind == GIVEN_ALL) return false;
  const int32_t n = self->kind == GIVEN_LARGEST ? self->code->n_results - 1 : 1;
  for (int32_t k = 0; k < n; k++)
    if (self->laws[k]->tails_on_host) return true;
  return self->code->runs_on_host;
}
