#include "host.h"
#include "region.h"

#include <string.h>

#include <Rmath.h>

static const double least_plain_mass = 1e-140; // a smaller one is found on the log scale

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

// The product of the cuts' probabilities. It joins the log weight before it could underflow.
typedef struct {
  _Alignas(64) double of_run[BLOCK];
  double least;
} mass_product;

static void take_logs(mass_product *product, double *log_weight) {
  vec->log(product->of_run, product->of_run, BLOCK);
  vec->add_scaled(log_weight, product->of_run, BLOCK, 1);
  fill_column(product->of_run, product->least = 1);
}

static double deep_cut(double from, double to, double share, double *point) {
  const bool is_turned = from < -to;
  const double near = is_turned ? -to : from, far = is_turned ? -from : to;
  const double log_tail = pnorm(near, 0, 1, 0, 1), mass = -expm1(pnorm(far, 0, 1, 0, 1) - log_tail);
  const double log_p = log_tail + log(1 - mass + (is_turned ? 1 - share : share) * mass);
  if (point) *point = clamp(standard_normal_quantile(log_p, is_turned), from, to);
  return log_tail + log(fmax(mass, DBL_MIN));
}

// As vec->normal_cut(), however far out. With a stream, it draws `z`.
static void cut_normal(const double *from, const double *to, rng *stream, double *z,
                       mass_product *product, double *log_weight) {
  _Alignas(64) double mass[BLOCK], shares[BLOCK];
  if (stream) vec->uniform(stream, shares, BLOCK, 0, 1);
  const double least = vec->normal_cut(mass, z, stream ? shares : NULL, from, to);
  for (int32_t i = 0; least < least_plain_mass && i < BLOCK; i++) {
    if (mass[i] >= least_plain_mass) continue;
    log_weight[i] +=
        deep_cut(from[i], to ? to[i] : INFINITY, stream ? shares[i] : 0, stream ? &z[i] : NULL);
    mass[i] = 1;
  }
  const operand factors[] = {column_operand(product->of_run), column_operand(mass)};
  vec->apply(OP_PRODUCT, product->of_run, factors, 2);
  product->least *= fmax(least, least_plain_mass);
  if (product->least < least_plain_mass) take_logs(product, log_weight);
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

// Where a limit on y lies for coordinate k, less its shift.
static void find_limit(const tilted_box *box, int32_t k, double limit, const double *centre,
                       const double *divisors, double *out) {
  const double unit = 1 / box->root[(size_t)k * box->within.n + k];
  const bool is_scaled = box->within.divisor >= 0 && isfinite(limit);
  vec->affine(out, centre, BLOCK, (is_scaled ? 0 : limit * unit) - box->shifts[k], -unit);
  if (is_scaled) vec->add_scaled(out, divisors, BLOCK, limit * unit);
}

// One coordinate, given what those before it add to y. It is drawn or, with no stream, holds y.
static void take_step(const tilted_box *box, int32_t k, const double *centre,
                      const double *divisors, rng *stream, double *own, mass_product *product,
                      double *log_weight) {
  const region *const within = &box->within;
  const double shift = box->shifts[k], unit = 1 / box->root[(size_t)k * within->n + k];
  const double lower = within->lower[k], upper = within->upper[k];
  _Alignas(64) double from[BLOCK], to[BLOCK];
  find_limit(box, k, lower, centre, divisors, from);
  if (isfinite(upper)) find_limit(box, k, upper, centre, divisors, to);
  cut_normal(from, isfinite(upper) ? to : NULL, stream, own, product, log_weight);
  if (stream) vec->affine(own, own, BLOCK, shift, 1);
  for (int32_t i = 0; !stream && i < BLOCK; i++) {
    const bool is_inside =
        own[i] > lower * divisors[i] - region_slack && own[i] < upper * divisors[i] + region_slack;
    own[i] = is_inside ? (own[i] - centre[i]) * unit : 0;
    if (!is_inside) log_weight[i] = INFINITY;
  }
  vec->add_parabola(log_weight, own, BLOCK, (parabola){shift / 2, 0, -shift, 0});
}

// Draws the coordinates or, with no stream, finds them from the inputs.
static void walk(const tilted_box *box, const box_room *room, const double *divisors, rng *stream,
                 double *x, double *log_weight) {
  const int32_t n = box->within.n;
  _Alignas(64) double centres[TILE * BLOCK];
  mass_product product;
  fill_column(product.of_run, product.least = 1);
  fill_column(log_weight, 0);
  if (box->within.divisor >= 0) weigh_radius(box, divisors, log_weight);
  for (int32_t k = 0; k < n; k++) {
    double *const own = column_at(room->coordinates, k), *const centre =
                                                             column_at(centres, k % TILE);
    if (k % TILE == 0) matrix_tile((matrix){box->root, n, n}, k, room->coordinates, k, centres);
    for (int32_t j = k - k % TILE; j < k; j++)
      vec->add_scaled(centre, column_at(room->coordinates, j), BLOCK, box->root[(size_t)k * n + j]);
    if (!stream) machine_result(room->forms, k, own);
    take_step(box, k, centre, divisors, stream, own, &product, log_weight);
    if (!stream || !box->solved) continue;
    const solved_form form = box->solved[k];
    double *const input = column_at(x, form.column);
    vec->affine(input, centre, BLOCK, form.shift, form.scale);
    vec->add_scaled(input, own, BLOCK, form.scale * box->root[(size_t)k * n + k]);
  }
  take_logs(&product, log_weight);
}

static void draw_divisors(const tilted_box *box, rng *stream, double *divisors) {
  double from[BLOCK], unused[BLOCK] = {0};
  fill_column(from, -box->radial_shift);
  cut_normal(from, NULL, stream, divisors, &(mass_product){.least = 1}, unused);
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
  walk(box, room, divisors, stream, x, log_weight);
  if (box->solved) return;

  // The scores are free in every direction that no constraint has.
  const bool is_free = within->n + (within->divisor >= 0) < within->dim;
  for (int32_t j = 0; j < within->dim; j++) {
    if (is_free)
      vec->normal(stream, column_at(x, j), BLOCK, 0, 1);
    else
      memset(column_at(x, j), 0, BLOCK * sizeof *x);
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
  walk(data, room, divisors, NULL, x, log_weight);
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
