// Tabulates the log density of a sum as piecewise Chebyshev series, in a coordinate that opens out
// the ends of its support and draws in its tails.
#include "convolution.h"
#include "host.h"

enum { NODES = 9, MOST_PIECES = 4096, MOST_HALVINGS = 22 };
enum { LOG_DIVISOR };

static const double tolerance = 3e-7, half_turn = 3.14159265358979323846;

typedef struct {
  double from, to, series[NODES];
} piece;

typedef struct {
  double lower, upper, centre, spread;
  int32_t n;
  piece *pieces;
} table;

static double to_chart(const table *t, double x) {
  if (isinf(t->lower) && isinf(t->upper)) return asinh((x - t->centre) / t->spread);
  return log((isinf(t->lower) ? 1 : x - t->lower) / (isinf(t->upper) ? 1 : t->upper - x));
}

// Also gives log(dx / dy).
static double from_chart(const table *t, double y, double *log_slope) {
  if (isinf(t->lower) && isinf(t->upper)) {
    *log_slope = log(t->spread) + log_add(y, -y) - LOG_TWO;
    return t->centre + t->spread * sinh(y);
  }
  if (isinf(t->lower) || isinf(t->upper)) {
    *log_slope = isinf(t->upper) ? y : -y;
    return isinf(t->upper) ? t->lower + exp(y) : t->upper - exp(-y);
  }
  const double width = t->upper - t->lower, near = width / (1 + exp(fabs(y)));
  *log_slope = log(width) - softplus(y) - softplus(-y);
  return y < 0 ? t->lower + near : t->upper - near;
}

static double series_at(const piece *p, double y) {
  const double u = clamp((2 * y - p->from - p->to) / (p->to - p->from), -1, 1);
  double next = 0, after = 0;
  for (int32_t k = NODES - 1; k > 0; k--) {
    const double now = p->series[k] + 2 * u * next - after;
    after = next;
    next = now;
  }
  return p->series[0] + u * next - after;
}

static double table_log_density(const law *self, double x) {
  const table *const t = self->data;
  const double y = to_chart(t, x);
  if (!(y >= t->pieces[0].from && y <= t->pieces[t->n - 1].to)) return -INFINITY;
  int32_t first = 0;
  for (int32_t span = t->n; span > 1; span -= span / 2)
    if (t->pieces[first + span / 2].from <= y) first += span / 2;
  return series_at(&t->pieces[first], y) - self->param[LOG_DIVISOR];
}

static const family table_family = {.log_density = table_log_density};

typedef struct {
  const measure *a, *b;
  table *t;
  double depth;
  running_moments mass; // over the chart
} builder;

// The log density of y.
static double height_at(const builder *self, double y, double *log_density) {
  double log_slope = 0;
  *log_density = convolution_at(self->a, self->b, from_chart(self->t, y, &log_slope));
  return *log_density + log_slope;
}

// Fits a piece, and says whether it will do.
static bool fit(const builder *self, piece *p) {
  double value[NODES], top = -INFINITY, highest = -INFINITY;
  bool is_smooth = true;
  for (int32_t i = 0; i < NODES; i++) {
    const double share = (1 + cos(half_turn * i / (NODES - 1))) / 2;
    top = fmax(top, height_at(self, p->from + share * (p->to - p->from), &value[i]));
    is_smooth &= isfinite(value[i]);
    if (value[i] < INFINITY) highest = fmax(highest, value[i]);
  }
  for (int32_t k = 0; k < NODES; k++) {
    double sum = 0;
    for (int32_t i = 0; is_smooth && i < NODES; i++)
      sum += value[i] * cos(half_turn * k * i / (NODES - 1)) / (i % (NODES - 1) == 0 ? 2 : 1);
    p->series[k] = sum * (k % (NODES - 1) == 0 ? 1 : 2) / (NODES - 1);
  }
  // Near a bound other than zero, rounding of x itself blurs the values.
  double log_slope = 0;
  const double x = from_chart(self->t, (p->from + p->to) / 2, &log_slope);
  const double blur = 256 * DBL_EPSILON * (fabs(x) * exp(-log_slope) + fabs(highest));
  const double error = fabs(p->series[NODES - 1]) + fabs(p->series[NODES - 2]) / 4;
  const bool is_deep = top < -self->depth;
  if (is_smooth && error <= (is_deep ? 1 : tolerance + blur)) return true;
  for (int32_t k = 0; k < NODES; k++) p->series[k] = k == 0 ? (is_deep ? -INFINITY : highest) : 0;
  return is_deep;
}

static bool cover(builder *self, double from, double to, int32_t halvings) {
  table *const t = self->t;
  if (t->n == MOST_PIECES) return false;
  host_check_interrupt();
  piece *const p = &t->pieces[t->n];
  *p = (piece){from, to, {0}};
  if (!fit(self, p) && halvings < MOST_HALVINGS)
    return cover(self, from, (from + to) / 2, halvings + 1) &&
           cover(self, (from + to) / 2, to, halvings + 1);
  for (int32_t i = 0; i < GAUSS_POINTS; i++) {
    double log_slope = 0;
    const double y = from + (to - from) * gauss_nodes[i];
    from_chart(t, y, &log_slope);
    moments_include(&self->mass, series_at(p, y) + log_slope + log(gauss_weights[i] * (to - from)),
                    y, 0);
  }
  t->n++;
  return true;
}

static bool is_resolved(const table *t, double y) {
  double log_slope = 0;
  const double x = from_chart(t, y, &log_slope);
  return fabs(y) < 600 && exp(log_slope) > 1e-13 * fabs(x);
}

// Strides out from the centre until the density is negligible. Returns the number of knots.
static int32_t march(const builder *self, const density_shape *shape, double direction,
                     double *knots) {
  double log_slope = 0, log_density = 0, y = to_chart(self->t, shape->centre);
  from_chart(self->t, y, &log_slope);
  double stride = fmin(shape->spread * exp(-log_slope), 1);
  int32_t n = 0;
  while (n < MOST_PIECES) {
    const double x = from_chart(self->t, y, &log_slope);
    const bool in_core = direction > 0 ? x < shape->core[1] : x > shape->core[0];
    double step = in_core ? fmin(stride, 2 * shape->grain * exp(-log_slope)) : stride;
    while (step > 0.5 && !is_resolved(self->t, y + direction * step)) step /= 2;
    if (!is_resolved(self->t, y + direction * step)) break;
    knots[n++] = y += direction * step;
    if (!in_core && height_at(self, y, &log_density) < -self->depth) break;
    stride = 1.4 * step;
  }
  return n;
}

typedef struct {
  double lower, upper, centre, spread, core[2], grain, log_total;
} outline;

static outline outline_of(const measure *m) {
  const density_shape *const d = &m->density;
  outline o = {INFINITY, -INFINITY, 0, 0, {INFINITY, -INFINITY}, 0, -INFINITY};
  if (d->of)
    o = (outline){d->of->lower,
                  d->of->upper,
                  d->centre,
                  d->spread,
                  {d->core[0], d->core[1]},
                  fmin(d->grain, d->spread),
                  d->log_total};
  running_moments sum = no_moments();
  for (int32_t k = 0; k < m->atoms.n; k++) {
    const double x = m->atoms.at[k];
    moments_include(&sum, m->atoms.log_mass[k], x, 0);
    o = (outline){fmin(o.lower, x),
                  fmax(o.upper, x),
                  d->of ? o.centre : sum.mean,
                  o.spread,
                  {fmin(o.core[0], x), fmax(o.core[1], x)},
                  o.grain,
                  o.log_total};
  }
  o.spread = hypot(o.spread, sqrt(sum.variance));
  o.log_total = log_add(o.log_total, moments_log_weight(&sum));
  return o;
}

static density_shape first_guess(const measure *a, const measure *b, table *t) {
  const outline p = outline_of(a), q = outline_of(b);
  *t = (table){p.lower + q.lower,
               p.upper + q.upper,
               p.centre + q.centre,
               hypot(p.spread, q.spread),
               0,
               host_alloc(MOST_PIECES, sizeof(piece))};
  density_shape shape = {.centre = t->centre, .spread = t->spread, .grain = INFINITY};
  shape.core[0] = shape.core[1] = t->centre;
  if (a->atoms.n == 0 && b->atoms.n == 0 && isinf(a->density.grain) && isinf(b->density.grain))
    return shape;
  shape.core[0] = p.core[0] + q.core[0];
  shape.core[1] = p.core[1] + q.core[1];
  const bool are_both_bare = (a->atoms.n > 0 && b->atoms.n > 0) && p.grain > 0 && q.grain > 0;
  shape.grain = are_both_bare ? fmin(p.grain, q.grain) : fmax(p.grain, q.grain);
  return shape;
}

static void finish(const builder *self, density_shape *shape) {
  table *const t = self->t;
  double log_slope = 0, *const marks = host_alloc(t->n + 1, sizeof *marks);
  for (int32_t k = 0; k <= t->n; k++)
    marks[k] = from_chart(t, k < t->n ? t->pieces[k].from : t->pieces[k - 1].to, &log_slope);
  shape->marks = marks;
  shape->n_marks = t->n + 1;
  shape->centre = from_chart(t, self->mass.mean, &log_slope);
  shape->spread = exp(log_slope) * sqrt(self->mass.variance);
  shape->log_total = moments_log_weight(&self->mass);
  law *const result = law_new(&table_family, t->lower, t->upper);
  result->data = t;
  shape->of = result;
}

bool convolve_densities(const measure *a, const measure *b, double depth, density_shape *out) {
  table *const t = host_alloc(1, sizeof *t);
  *out = first_guess(a, b, t);
  builder self = {a, b, t, depth, no_moments()};
  double *const knots = host_alloc(2 * MOST_PIECES + 1, sizeof *knots);
  double *const above = knots + MOST_PIECES;
  const int32_t n_below = march(&self, out, -1, knots), n_above = march(&self, out, 1, above + 1);
  above[0] = to_chart(t, out->centre);
  if (!isfinite(above[0]) || n_below == 0 || n_below == MOST_PIECES || n_above == MOST_PIECES)
    return false;
  for (int32_t k = n_below - 1; k >= 0; k--)
    if (!cover(&self, knots[k], k > 0 ? knots[k - 1] : above[0], 0)) return false;
  for (int32_t k = 0; k < n_above; k++)
    if (!cover(&self, above[k], above[k + 1], 0)) return false;
  finish(&self, out);

  // Mass that went missing would show here.
  const measure bare_a = {a->atoms, {0}}, bare_b = {b->atoms, {0}};
  const double expected =
      log_subtract(outline_of(a).log_total + outline_of(b).log_total,
                   outline_of(&bare_a).log_total + outline_of(&bare_b).log_total);
  return fabs(out->log_total - expected) < 1e-5;
}

const law *normalised_density(const density_shape *shape) {
  law *const self = law_derive(shape->of->family, shape->of, shape->of->data);
  self->param[LOG_DIVISOR] = shape->log_total;
  return self;
}
