// Overflow of an M/M/1 queue, with the rates of arrival and service swapped (Parekh and Walrand,
// 1989). Every path to an overflow then has the same weight.
#include "host.h"
#include "system.h"
#include "threads.h"

typedef struct {
  uint64_t plain_up, biased_up; // a word below this is an arrival
  int64_t size;
  double log_weight, idle_steps;
  bool is_steady;
} queue;

typedef struct {
  rng *stream;
  int32_t used;
  int64_t refills;
  uint64_t words[BLOCK];
} word_supply;

// A block that has used this many batches of words is taken never to end.
static const int64_t most_refills = 1 << 24;

static bool refill(word_supply *supply) {
  if (++supply->refills % 4096 == 0) poll_interrupt();
  vec->bits(supply->stream, supply->words, BLOCK);
  supply->used = 0;
  return supply->refills < most_refills;
}

// Walks from one customer until there are none or `size`, and returns whether there are `size`.
static double overflows(const queue *self, word_supply *supply) {
  const uint64_t up = self->biased_up, inside = (uint64_t)self->size - 1;
  uint64_t waiting = 0; // wraps round when the queue empties, so that one test serves both ends
  while (waiting < inside) {
    if (supply->used == BLOCK && !refill(supply)) return FAULT_ENDLESS;
    intptr_t i = supply->used;
    do waiting += 2 * (uint64_t)(supply->words[i++] < up) - 1;
    while (waiting < inside && i < BLOCK);
    supply->used = (int32_t)i;
  }
  return waiting == inside;
}

// The steps from `length` customers to none, counting those at `least` or more.
static double steps_to_empty(const queue *self, word_supply *supply, int64_t length,
                             int64_t least) {
  int64_t count = 0;
  while (length > 0) {
    if (supply->used == BLOCK && !refill(supply)) return FAULT_ENDLESS;
    count += length >= least;
    length += 2 * (int64_t)(supply->words[supply->used++] < self->plain_up) - 1;
  }
  return (double)count;
}

static void draw_cycles(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  (void)room;
  const queue *const self = data;
  word_supply supply = {.stream = stream, .used = BLOCK};
  for (int32_t i = 0; i < BLOCK; i++) x[i] = overflows(self, &supply);
  fill_column(log_weight, self->is_steady ? 0 : self->log_weight);
  for (int32_t i = 0; self->is_steady && i < BLOCK; i++) {
    if (x[i] == 1) x[i] = steps_to_empty(self, &supply, self->size, self->size);
    x[BLOCK + i] = self->idle_steps + steps_to_empty(self, &supply, 1, 1);
    if (isinf(x[BLOCK + i])) x[i] = FAULT_ENDLESS;
  }
}

static uint64_t words_below(double p) { return p < 1 ? (uint64_t)(p * 0x1p64) : UINT64_MAX; }

sampler queue_sampler(double arrival, double service, int64_t size, bool is_steady) {
  const double up = 1 / (1 + service / arrival), down = 1 / (1 + arrival / service);
  queue *const self = host_alloc(1, sizeof *self);
  *self = (queue){words_below(up),
                  words_below(fmax(up, down)),
                  size,
                  (double)(size - 1) * fmin(log(arrival) - log(service), 0),
                  1 / up,
                  is_steady};
  return (sampler){.data = self, .draw = draw_cycles, .work = UNKNOWN_WORK};
}
