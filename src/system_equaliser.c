// An LMS equaliser, one a lane. It is trained by plain simulation. Given its taps, the channel and
// the equaliser are one filter, whose error rate is estimated by twisting the interfering symbols
// and integrating out the noise.
#include "host.h"
#include "system.h"
#include "threads.h"

#include <string.h>

#include <Rmath.h>

// Training is dear, so each equaliser is tried on several patterns of symbols.
enum { PATTERNS = 16 };

typedef struct {
  double *symbols, *received, *taps; // the first two are rings of columns, by time
  double *response, *chance_against;
  operand *pairs;
} equaliser_room;

static int32_t span(const equaliser *self) { return self->n_channel + self->n_taps - 1; }

static void *prepare(const void *data, const double *x) {
  (void)x;
  const equaliser *const self = data;
  const size_t column = BLOCK * sizeof(double);
  equaliser_room *const room = host_alloc(1, sizeof *room);
  *room = (equaliser_room){
      host_alloc(span(self), column),         host_alloc(self->n_taps, column),
      host_alloc(self->n_taps, column),       host_alloc(span(self), sizeof(double)),
      host_alloc(span(self), sizeof(double)), host_alloc(self->n_taps, 2 * sizeof(operand))};
  return room;
}

static void send_symbols(rng *stream, double *restrict out) {
  uint64_t bits[BLOCK];
  vec->bits(stream, bits, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++) out[i] = bits[i] >> 63 ? 1 : -1;
}

static void add_products(double *restrict sum, const double *restrict a, const double *restrict b) {
  for (int32_t i = 0; i < BLOCK; i++) sum[i] += a[i] * b[i];
}

static void adapt(const equaliser *self, const equaliser_room *room, int32_t t) {
  double error[BLOCK];
  for (int32_t j = 0; j < self->n_taps; j++) {
    operand *const pair = room->pairs + 2 * (size_t)j;
    pair[0] = column_operand(column_at(room->taps, j));
    pair[1] = column_operand(column_at(room->received, (t - j) % self->n_taps));
  }
  vec->apply(OP_DOT, error, room->pairs, 2 * self->n_taps);
  vec->affine(error, error, BLOCK, 0, -self->step);
  vec->add_scaled(error, column_at(room->symbols, (t - self->delay) % span(self)), BLOCK,
                  self->step);
  for (int32_t j = 0; j < self->n_taps; j++)
    add_products(column_at(room->taps, j), error, room->pairs[2 * j + 1].at);
}

// Adaptation starts from zero taps, once the filters are full.
static void train(const equaliser *self, const equaliser_room *room, rng *stream) {
  memset(room->taps, 0, (size_t)self->n_taps * BLOCK * sizeof(double));
  for (int32_t t = 0; t < span(self) - 1 + self->training; t++) {
    send_symbols(stream, column_at(room->symbols, t % span(self)));
    if (t < self->n_channel - 1) continue;
    double *const received = column_at(room->received, t % self->n_taps);
    vec->normal(stream, received, BLOCK, 0, self->sd);
    for (int32_t k = 0; k < self->n_channel; k++)
      vec->add_scaled(received, column_at(room->symbols, (t - k) % span(self)), BLOCK,
                      self->channel[k]);
    if (t >= span(self) - 1) adapt(self, room, t);
    if (t % 256 == 0) poll_interrupt();
  }
}

// The twist under which interference and noise cancel the signal on average. Their mean is concave
// in it, so Newton's method closes in from below.
static double cancelling_twist(const double *response, int32_t n, double signal, double variance) {
  double theta = 0;
  for (int32_t step = 0; signal > 0 && step < 8; step++) {
    double mean = theta * variance, slope = variance;
    for (int32_t k = 0; k < n; k++) {
      const double lean = tanh(theta * response[k]);
      mean += response[k] * lean;
      slope += response[k] * response[k] * (1 - lean * lean);
    }
    theta += (signal - mean) / slope;
  }
  return theta;
}

static double log_error_rate(const equaliser *self, const equaliser_room *room, int32_t lane,
                             rng *stream) {
  double *const response = room->response, variance = 0;
  memset(response, 0, (size_t)span(self) * sizeof *response);
  for (int32_t j = 0; j < self->n_taps; j++) {
    const double tap = column_at(room->taps, j)[lane];
    variance += self->sd * self->sd * tap * tap;
    for (int32_t k = 0; k < self->n_channel; k++) response[j + k] += tap * self->channel[k];
  }
  const double signal = response[self->delay];
  response[self->delay] = 0;
  const double theta = cancelling_twist(response, span(self), signal, variance);
  double cgf = 0, log_sum = -INFINITY;
  for (int32_t k = 0; k < span(self); k++) {
    cgf += log_add(theta * response[k], -theta * response[k]) - LOG_TWO;
    room->chance_against[k] = 1 / (1 + exp(-2 * theta * response[k]));
  }
  for (int32_t pattern = 0; pattern < PATTERNS; pattern++) {
    double against = 0;
    for (int32_t k = 0; k < span(self); k++)
      against += rng_uniform(stream) < room->chance_against[k] ? response[k] : -response[k];
    log_sum = log_add(log_sum, pnorm(against, signal, sqrt(variance), 1, 1) - theta * against);
  }
  return isfinite(variance) ? cgf + log_sum - log(PATTERNS) : NAN;
}

static void draw_rates(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  train(data, room, stream);
  for (int32_t i = 0; i < BLOCK; i++) {
    const double log_rate = log_error_rate(data, room, i, stream);
    x[i] = isnan(log_rate) ? FAULT_MISSING : 1;
    log_weight[i] = isnan(log_rate) ? 0 : log_rate;
  }
}

sampler equaliser_sampler(equaliser receiver) {
  equaliser *const self = host_alloc(1, sizeof *self);
  *self = receiver;
  return (sampler){.data = self, .prepare = prepare, .draw = draw_rates, .work = UNKNOWN_WORK};
}
