// Error events of a soft-decision Viterbi decoder (after Sadowsky, 1990). Zeros are sent, as +1. A
// run counts the wrong bits of the error event that leaves the true path at time 0, if the decoded
// path has one, so its mean is the bit error rate. The noise is shifted halfway to an error path
// drawn at random, and weighed against the mixture of all such paths by a forward recursion.
#include "host.h"
#include "system.h"
#include "threads.h"
#include "ziggurat.h"

enum { MOST_PATTERNS = 256, MOST_STEPS = 1000000 };

// `wrong` counts the bits of the error event on a survivor, and is negative until that has ended.
typedef struct {
  double cost, mixture;
  int32_t wrong;
} survivor;

typedef struct {
  trellis code;
  double *future, *chance_of_one, log_total;
} viterbi_model;

typedef struct {
  const viterbi_model *model;
  survivor *now, *next;
  double finished; // the mixture's sum over error paths that have ended
  double cost[MOST_PATTERNS], gain[MOST_PATTERNS];
} decoder;

// The register holds the new bit above the state, and shifts right.
static double log_branch(const trellis *code, int32_t reg) {
  return code->log_gain * __builtin_popcount((uint32_t)code->patterns[reg]) +
         code->log_future[reg >> 1];
}

// Receives one symbol whose bits `shifted` have mean 0, and prices every pattern of coded bits.
static void receive(decoder *self, rng *stream, int32_t shifted, bool is_weighed) {
  const trellis *const code = &self->model->code;
  self->cost[0] = 0;
  self->gain[0] = 1;
  for (int32_t j = 0; j < code->n_outputs; j++) {
    const double y = !(shifted >> j & 1) + code->sd * rng_normal(stream);
    const double gain = is_weighed ? exp(code->log_gain + (0.5 - y) / (code->sd * code->sd)) : 0;
    for (int32_t p = 0; p < 1 << j; p++) {
      self->cost[p + (1 << j)] = self->cost[p] + y;
      self->gain[p + (1 << j)] = self->gain[p] * gain;
    }
  }
}

// Adds, compares and selects. Returns whether all survivors agree on an event that is over.
static bool advance(decoder *self, bool is_time_zero) {
  const trellis *const code = &self->model->code;
  const int32_t n = code->n_states;
  int32_t dissent = 0;
  for (int32_t state = 0; state < n; state++) {
    const int32_t reg = 2 * state, bit = reg >= n;
    const survivor *const from = self->now + (reg & (n - 1));
    const int32_t *const patterns = code->patterns + reg;
    const double even = from[0].cost + self->cost[patterns[0]];
    const double odd = from[1].cost + self->cost[patterns[1]];
    int32_t wrong = from[odd < even].wrong;
    wrong -= bit & (wrong < 0 || (is_time_zero && reg == n && even <= odd));
    self->next[state] = (survivor){odd < even ? odd : even,
                                   from[0].mixture * self->gain[patterns[0]] +
                                       from[1].mixture * self->gain[patterns[1]],
                                   state == 0 && wrong < 0 ? -wrong : wrong};
    dissent |= self->next[state].wrong ^ self->next[0].wrong;
  }
  survivor *const spare = self->now;
  self->now = self->next;
  self->next = spare;
  if (!is_time_zero) self->finished += self->now[0].mixture;
  self->now[0].mixture = 0;
  return dissent == 0;
}

static double log_weight_so_far(const decoder *self) {
  const viterbi_model *const model = self->model;
  double sum = self->finished;
  for (int32_t state = 1; state < model->code.n_states; state++)
    sum += self->now[state].mixture * model->future[state];
  const double plain = model->code.plain_share;
  return -log_add(log(plain), log1p(-plain) + log(sum) - model->log_total);
}

static double decode(decoder *self, rng *stream) {
  const trellis *const code = &self->model->code;
  for (int32_t state = 0; state < code->n_states; state++)
    self->now[state] = (survivor){state == 0 ? 0 : INFINITY, 0, 0};
  for (int32_t t = 0; t < code->warm_up; t++) {
    receive(self, stream, 0, false);
    advance(self, false);
  }
  self->finished = 0;
  self->now[0].mixture = 1;
  int32_t reg = rng_uniform(stream) < code->plain_share ? 0 : code->n_states;
  for (int32_t t = 0; t < MOST_STEPS; t++) {
    receive(self, stream, code->patterns[reg], true);
    if (advance(self, t == 0)) return self->now[0].wrong;
    reg >>= 1;
    if (reg != 0 && rng_uniform(stream) < self->model->chance_of_one[reg]) reg += code->n_states;
  }
  return FAULT_ENDLESS;
}

static void draw_events(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  const viterbi_model *const model = data;
  survivor *const survivors = room;
  decoder self = {.model = model, .now = survivors, .next = survivors + model->code.n_states};
  for (int32_t i = 0; i < BLOCK; i++) {
    x[i] = decode(&self, stream);
    log_weight[i] = x[i] == 0 ? 0 : log_weight_so_far(&self);
    poll_interrupt();
  }
}

static void *prepare(const void *data, const double *x) {
  (void)x;
  return host_alloc(((const viterbi_model *)data)->code.n_states, 2 * sizeof(survivor));
}

sampler viterbi_sampler(trellis code) {
  const int32_t n = code.n_states;
  viterbi_model *const model = host_alloc(1, sizeof *model);
  *model = (viterbi_model){code, host_alloc(n, sizeof(double)), host_alloc(n, sizeof(double)),
                           log_branch(&code, n)};
  for (int32_t state = 1; state < n; state++) {
    model->future[state] = exp(code.log_future[state]);
    model->chance_of_one[state] = exp(log_branch(&code, n + state) - code.log_future[state]);
  }
  return (sampler){.data = model, .prepare = prepare, .draw = draw_events, .work = UNKNOWN_WORK};
}
