#include "host.h"
#include "region.h"

#include <Rmath.h>

static const double deep_score = 25; // beyond it, tails are taken on the log scale

typedef struct {
  double *coordinates, *work;
  machine *forms;
} box_room;

static void *prepare(const void *data, const double *x) {
  const region *const within = &((const tilted_box *)data)->within;
  box_room *const room = host_alloc(1, sizeof *room);
  *room =
      (box_room){host_alloc(within->n, BLOCK * sizeof(double)),
                 host_alloc(within->join.n, BLOCK * sizeof(double)), machine_new(within->forms, x)};
  return room;
}

// Intervals of the standard normal law, each turned by `sign` so that it lies mostly above zero.
typedef struct {
  double near[BLOCK], far[BLOCK], sign[BLOCK];
} cuts;

static inline void set_cut(cuts *self, int32_t i, double from, double to) {
  self->sign[i] = from + to < 0 ? -1 : 1;
  self->near[i] = from > -to ? from : -to;
  self->far[i] = to > -from ? to : -from;
}

static double deep_cut(double near, double far, double share, double *point) {
  const double log_tail = pnorm(near, 0, 1, 0, 1), mass = -expm1(pnorm(far, 0, 1, 0, 1) - log_tail);
  if (point) *point = standard_normal_quantile(log_tail + log(1 - mass + share * mass), false);
  return log_tail + log(fmax(mass, DBL_MIN));
}

// The log probability of each interval. Any uniform variates in `z` become the points that have
// those shares of them above.
static void cut_normal(const cuts *self, bool is_bounded, double *log_mass, double *z) {
  double beyond[BLOCK] = {0}, mass[BLOCK], shares[BLOCK] = {0}, points[BLOCK];
  if (is_bounded) vec->normal_tail(beyond, self->far, BLOCK);
  vec->normal_tail(mass, self->near, BLOCK);
  vec->add_scaled(mass, beyond, BLOCK, -1);
  if (z) {
    for (int32_t i = 0; i < BLOCK; i++) {
      shares[i] = (0.5 - 0.5 * self->sign[i]) + self->sign[i] * z[i];
      points[i] = beyond[i] + shares[i] * mass[i];
    }
    vec->normal_score(points, points, BLOCK);
  }
  vec->clamp(mass, BLOCK, DBL_MIN, 1);
  vec->log(log_mass, mass, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++)
    if (self->near[i] >= deep_score)
      log_mass[i] = deep_cut(self->near[i], self->far[i], shares[i], z ? &points[i] : NULL);
  if (!z) return;
  for (int32_t i = 0; i < BLOCK; i++) {
    const double point = points[i] > self->near[i] ? points[i] : self->near[i];
    points[i] = self->sign[i] * (point < self->far[i] ? point : self->far[i]);
  }
  vec->copy(z, column_operand(points));
}

// The log of the radius's own density, a chi law's, over that of the cut normal law that draws it.
static void weigh_radius(const tilted_box *box, const double *divisors, double *log_weight) {
  const double freedom = box->within.freedom, shift = box->radial_shift;
  const double constant = LOG_SQRT_TWO_PI + pnorm(shift, 0, 1, 1, 1) + shift * shift / 2 -
                          (freedom / 2 - 1) * LOG_TWO - lgammafn(freedom / 2);
  for (int32_t i = 0; i < BLOCK; i++) {
    const double radius = divisors[i] * sqrt(freedom);
    log_weight[i] = constant + (freedom - 1) * log(radius) - shift * radius;
  }
}

// One coordinate, given what those before it add to y. It holds uniform variates if it is to be
// drawn, and otherwise y.
static void take_step(const tilted_box *box, int32_t k, const double *centre,
                      const double *divisors, bool is_drawn, double *own, double *log_weight) {
  const region *const within = &box->within;
  const double shift = box->shifts[k], unit = 1 / box->root[(size_t)k * within->n + k];
  const double lower = within->lower[k], upper = within->upper[k];
  double log_mass[BLOCK];
  cuts allowed;
  for (int32_t i = 0; i < BLOCK; i++)
    set_cut(&allowed, i, (lower * divisors[i] - centre[i]) * unit - shift,
            (upper * divisors[i] - centre[i]) * unit - shift);
  cut_normal(&allowed, isfinite(lower) && isfinite(upper), log_mass, is_drawn ? own : NULL);
  if (is_drawn) vec->affine(own, own, BLOCK, shift, 1);
  for (int32_t i = 0; !is_drawn && i < BLOCK; i++) {
    const bool is_inside =
        own[i] > lower * divisors[i] - region_slack && own[i] < upper * divisors[i] + region_slack;
    own[i] = is_inside ? (own[i] - centre[i]) * unit : 0;
    if (!is_inside) log_mass[i] = INFINITY;
  }
  vec->add_scaled(log_weight, log_mass, BLOCK, 1);
  vec->add_parabola(log_weight, own, BLOCK, (parabola){shift / 2, 0, -shift, 0});
}

// Draws the coordinates or, with no stream, finds them from the inputs.
static void walk(const tilted_box *box, const box_room *room, const double *divisors, rng *stream,
                 double *log_weight) {
  const int32_t n = box->within.n;
  _Alignas(64) double centres[TILE * BLOCK];
  fill_column(log_weight, 0);
  if (box->within.divisor >= 0) weigh_radius(box, divisors, log_weight);
  for (int32_t k = 0; k < n; k++) {
    double *const own = column_at(room->coordinates, k), *const centre =
                                                             column_at(centres, k % TILE);
    if (k % TILE == 0) matrix_tile((matrix){box->root, n, n}, k, room->coordinates, k, centres);
    for (int32_t j = k - k % TILE; j < k; j++)
      vec->add_scaled(centre, column_at(room->coordinates, j), BLOCK, box->root[(size_t)k * n + j]);
    if (stream)
      vec->uniform(stream, own, BLOCK, 0, 1);
    else
      machine_result(room->forms, k, own);
    take_step(box, k, centre, divisors, stream != NULL, own, log_weight);
  }
}

static void draw_divisors(const tilted_box *box, rng *stream, double *divisors) {
  vec->uniform(stream, divisors, BLOCK, 0, 1);
  double log_mass[BLOCK];
  cuts positive;
  for (int32_t i = 0; i < BLOCK; i++) set_cut(&positive, i, -box->radial_shift, INFINITY);
  cut_normal(&positive, false, log_mass, divisors);
  for (int32_t i = 0; i < BLOCK; i++)
    divisors[i] = fmax(divisors[i] + box->radial_shift, 1e-150) / sqrt(box->within.freedom);
}

static void draw_box(const void *data, void *own, rng *stream, double *x, double *log_weight) {
  const tilted_box *const box = data;
  const region *const within = &box->within;
  const box_room *const room = own;
  double divisors[BLOCK];
  fill_column(divisors, 1);
  if (within->divisor >= 0) draw_divisors(box, stream, divisors);
  walk(box, room, divisors, stream, log_weight);

  // The scores are free in every direction that no constraint has.
  const bool is_free = within->n + (within->divisor >= 0) < within->dim;
  for (int32_t j = 0; j < within->dim; j++) {
    if (is_free)
      vec->normal(stream, column_at(x, j), BLOCK, 0, 1);
    else
      fill_column(column_at(x, j), 0);
  }
  if (is_free)
    matrix_add((matrix){within->directions, within->n, within->dim}, x, -1, room->coordinates);
  matrix_add((matrix){box->transposed, within->dim, within->n}, room->coordinates, 1, x);
  inputs_from_scores(within->inputs, within->join, x, room->work);
  for (int32_t i = 0; within->divisor >= 0 && i < BLOCK; i++)
    column_at(x, within->divisor)[i] = divisors[i] * divisors[i];
}

static void weigh_box(const void *data, void *own, double *x, double *log_weight) {
  const box_room *const room = own;
  double divisors[BLOCK];
  find_divisors(&((const tilted_box *)data)->within, x, divisors);
  machine_run(room->forms);
  walk(data, room, divisors, NULL, log_weight);
}

sampler box_sampler(tilted_box box) {
  tilted_box *const data = host_alloc(1, sizeof *data);
  *data = box;
  return (sampler){.data = data,
                   .prepare = prepare,
                   .draw = draw_box,
                   .weigh = weigh_box,
                   .work = (200.0 + box.within.dim) * box.within.n,
                   .runs_on_host = region_runs_on_host(&box.within)};
}
