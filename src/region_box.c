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

static double upper_tail(double z) { return z == INFINITY ? 0 : erfc(z * M_SQRT1_2) / 2; }

// The standard normal probability of an interval, which is `*mass` times exp of the result. Given a
// uniform variate, `*z` becomes the point that has that share of it above.
static double cut_normal(double from, double to, double *mass, double *z) {
  const bool is_mirrored = from + to < 0;
  const double near = is_mirrored ? -to : from, far = is_mirrored ? -from : to;
  const double share = !z ? 0 : (is_mirrored ? 1 - *z : *z);
  double log_unit = 0, point = 0;
  if (near < deep_score) {
    const double beyond = upper_tail(far);
    *mass = upper_tail(near) - beyond;
    if (z) point = qnorm(beyond + share * *mass, 0, 1, 0, 0);
  } else {
    log_unit = pnorm(near, 0, 1, 0, 1);
    *mass = -expm1(pnorm(far, 0, 1, 0, 1) - log_unit);
    if (z) point = standard_normal_quantile(log_unit + log(1 - *mass + share * *mass), false);
  }
  if (z) *z = (is_mirrored ? -1 : 1) * clamp(point, near, far);
  return log_unit;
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
  double mass[BLOCK];
  for (int32_t i = 0; i < BLOCK; i++) {
    const double low = within->lower[k] * divisors[i], high = within->upper[k] * divisors[i];
    const bool is_outside =
        !is_drawn && !(own[i] > low - region_slack && own[i] < high + region_slack);
    log_weight[i] += cut_normal((low - centre[i]) * unit - shift, (high - centre[i]) * unit - shift,
                                &mass[i], is_drawn ? &own[i] : NULL);
    own[i] = is_drawn ? own[i] + shift : (is_outside ? 0 : (own[i] - centre[i]) * unit);
    log_weight[i] += is_outside ? INFINITY : shift * (shift / 2 - own[i]);
  }
  vec->clamp(mass, BLOCK, DBL_MIN, 1);
  vec->log(mass, mass, BLOCK);
  vec->add_scaled(log_weight, mass, BLOCK, 1);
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
  for (int32_t i = 0; i < BLOCK; i++) {
    double mass = 0;
    cut_normal(-box->radial_shift, INFINITY, &mass, &divisors[i]);
    divisors[i] = fmax(divisors[i] + box->radial_shift, 1e-150) / sqrt(box->within.freedom);
  }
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
