#include "alias.h"
#include "host.h"
#include "region.h"

#include <Rmath.h>

typedef struct {
  region any;
  double log_total;
  const double *log_prob;
  alias_table alias;
  const law *margin; // of y over s
} union_of;

typedef struct {
  double *work;
  machine *forms;
} union_room;

static void *prepare(const void *data, const double *x) {
  const region *const any = &((const union_of *)data)->any;
  union_room *const room = host_alloc(1, sizeof *room);
  *room = (union_room){host_alloc(any->join.n, BLOCK * sizeof(double)), machine_new(any->forms, x)};
  return room;
}

static void weigh_union(const void *data, void *own, double *x, double *log_weight) {
  const union_of *const self = data;
  const union_room *const room = own;
  double divisors[BLOCK], y[BLOCK], holding[BLOCK] = {0}, nearest[BLOCK];
  find_divisors(&self->any, x, divisors);
  fill_column(nearest, -INFINITY);
  machine_run(room->forms);
  for (int32_t k = 0; k < self->any.n; k++) {
    machine_result(room->forms, k, y);
    vec->add_scaled(y, divisors, BLOCK, -self->any.lower[k]);
    for (int32_t i = 0; i < BLOCK; i++) {
      holding[i] += y[i] > 0 ? 1 : 0;
      nearest[i] = y[i] > nearest[i] ? y[i] : nearest[i];
    }
  }
  for (int32_t i = 0; i < BLOCK; i++)
    log_weight[i] =
        nearest[i] > -region_slack ? self->log_total - log(fmax(holding[i], 1)) : INFINITY;
}

// `u` is one run's scores, BLOCK apart.
static void move_along(const region *any, int32_t k, double y, double *u) {
  const size_t dim = (size_t)any->dim;
  const double *const direction = any->directions + k * dim;
  for (size_t j = 0; j < dim; j++) y -= direction[j] * u[j * BLOCK];
  for (size_t j = 0; j < dim; j++) u[j * BLOCK] += y * direction[j];
}

static void draw_union(const void *data, void *own, rng *stream, double *x, double *log_weight) {
  const union_of *const self = data;
  const region *const any = &self->any;
  double picked[BLOCK], excess[BLOCK], squares[BLOCK] = {0};
  alias_sample(&self->alias, stream, picked, BLOCK);
  vec->exponential(stream, excess, BLOCK, 1);
  if (any->divisor >= 0) log_gamma_sample(stream, squares, BLOCK, (any->freedom + 1) / 2);
  for (int32_t j = 0; j < any->dim; j++) vec->normal(stream, column_at(x, j), BLOCK, 0, 1);
  for (int32_t i = 0; i < BLOCK; i++) {
    const int32_t k = (int32_t)picked[i];
    const double ratio = law_quantile(self->margin, self->log_prob[k] - excess[i], false);
    // Given a t variate, the square of its divisor is a gamma variate again.
    squares[i] = any->divisor < 0 ? 1 : 2 * exp(squares[i]) / (any->freedom + ratio * ratio);
    move_along(any, k, ratio * sqrt(squares[i]), x + i);
  }
  inputs_from_scores(any->inputs, any->join, x, ((const union_room *)own)->work);
  if (any->divisor >= 0) vec->copy(column_at(x, any->divisor), column_operand(squares));
  weigh_union(data, own, x, log_weight);
  for (int32_t i = 0; i < BLOCK; i++) log_weight[i] = fmin(log_weight[i], self->log_total);
}

sampler union_sampler(region any, const double *log_prob) {
  union_of *const data = host_alloc(1, sizeof *data);
  *data = (union_of){any, -INFINITY, log_prob, alias_build(log_prob, NULL, any.n),
                     student_law(any.divisor < 0 ? INFINITY : any.freedom)};
  for (int32_t k = 0; k < any.n; k++) data->log_total = log_add(data->log_total, log_prob[k]);
  return (sampler){.data = data,
                   .prepare = prepare,
                   .draw = draw_union,
                   .weigh = weigh_union,
                   .work = (20.0 + any.dim / 8.0) * any.dim + any.forms->n_operands,
                   .runs_on_host = region_runs_on_host(&any)};
}
