// Tilted continuous laws. On the base's chart, the line is cut into cells over which the density
// is monotone and nearly flat. Gauss-Legendre quadrature on the cells gives the cumulants, and
// their maxima give an envelope for exact rejection sampling.
#include "alias.h"
#include "host.h"
#include "tilt.h"
#include "ziggurat.h"

enum { OCTAVES = 44, SCAN_POINTS = 2 * OCTAVES + 1, MOST_CELLS = 2048 };

static const double negligible = 45;  // cells under exp(-45) of the total are left as they are
static const double allowance = 0.02; // in the envelope, for curvature between the points seen
static const double crowded = 1e-6;   // a narrower stretch of a chart keeps under ten digits

// A target with its coordinate y: the base's chart or, if `unit` is not 0, (x - origin) / unit.
typedef struct {
  tilt of;
  double origin, unit;
} charted;

typedef struct {
  double y, height; // the height is a log density
} knot;

typedef struct {
  double from, width, top;
} cell;

struct grid {
  charted target;
  cell *cells;
  alias_table alias;
};

typedef struct {
  const charted *target;
  double log_floor; // a lower bound on the total mass
  running_moments sum;
  int32_t n;
  cell *cells; // NULL when only the cumulants are wanted
} survey;

static double height_at(const charted *target, double y, double *x) {
  const law *const base = target->of.base;
  double height = 0;
  if (target->unit == 0) {
    height = base->family->chart(base, y, x);
  } else {
    *x = clamp(target->origin + y * target->unit, target->of.lower, target->of.upper);
    height = law_log_density_at(base, *x) + log(target->unit);
  }
  if (target->of.theta != 0) height += target->of.theta * *x;
  return isnan(height) || isinf(*x) ? -INFINITY : height;
}

static knot knot_at(const charted *target, double y) {
  double x = 0;
  return (knot){y, height_at(target, y, &x)};
}

static bool reaches_lower(const void *context, double y) {
  const tilt *const target = context;
  double x = 0;
  target->base->family->chart(target->base, y, &x);
  return x >= target->lower;
}

static double chart_position(const charted *target, double x) {
  const law *const base = target->of.base;
  if (target->unit != 0) return (x - target->origin) / target->unit;
  if (x <= base->lower) return -INFINITY;
  if (x >= base->upper) return INFINITY;
  return first_true(reaches_lower, &(tilt){base, x, x, 0}, -DBL_MAX, DBL_MAX);
}

// A base's chart resolves its own ends, but not mass that crowds at a cut, such as x < 1e-20 for a
// normal law that is cut at 0.
static charted choose_chart(const tilt *target) {
  const charted own = {*target, 0, 0};
  const double cut = target->theta > 0 ? target->upper : target->lower;
  const double width = fmin(target->upper - target->lower, 1 / fabs(target->theta));
  const bool is_inside = cut > target->base->lower && cut < target->base->upper;
  if (!is_inside || !isfinite(width) || width < crowded * fabs(cut)) return own;
  const double y = chart_position(&own, cut);
  const bool is_crowded = fabs(chart_position(&own, cut + width) - y) < crowded * fabs(y);
  return is_crowded ? (charted){*target, cut, width} : own;
}

// Points at doubling distances from the chart's origin, or from the bound nearest to it.
static int32_t scan(const charted *target, knot *knots) {
  const double low = chart_position(target, target->of.lower);
  const double high = chart_position(target, target->of.upper), centre = clamp(0, low, high);
  int32_t n = 0;
  for (int32_t i = -OCTAVES; i <= OCTAVES; i++) {
    const double offset = i == 0 ? 0 : copysign(ldexp(0.125, i < 0 ? -i : i), i);
    const double y = clamp(centre + offset, low, high);
    if (n == 0 || y > knots[n - 1].y) knots[n++] = knot_at(target, y);
  }
  return n;
}

// Golden-section search, given a best point that is no lower than its two neighbours.
static knot climb(const charted *target, double left, knot best, double right) {
  for (int32_t step = 0; step < 80; step++) {
    const bool goes_right = right - best.y > best.y - left;
    const knot probe = knot_at(target, best.y + 0.381966 * ((goes_right ? right : left) - best.y));
    if (probe.height > best.height) {
      *(goes_right ? &left : &right) = best.y;
      best = probe;
    } else {
      *(goes_right ? &right : &left) = probe.y;
    }
  }
  return best;
}

// A rectangle under the density, between a peak and a point on the way to its neighbour.
static double log_mass_beside(const charted *target, knot peak, knot side) {
  while (side.height < peak.height - 1 && fabs(side.y - peak.y) > 4 * DBL_EPSILON * fabs(peak.y))
    side = knot_at(target, peak.y + (side.y - peak.y) / 4);
  return side.height + log(fabs(side.y - peak.y));
}

// Adds each local maximum to the scanned points, and bounds the total mass from below.
static int32_t add_peaks(survey *s, const knot *scanned, int32_t n, knot *knots) {
  int32_t count = 0;
  for (int32_t i = 0; i < n; i++) {
    const knot left = scanned[i > 0 ? i - 1 : i], right = scanned[i < n - 1 ? i + 1 : i];
    knot peak = scanned[i];
    if ((i == 0 || peak.height > left.height) && peak.height >= right.height &&
        isfinite(peak.height)) {
      peak = climb(s->target, left.y, peak, right.y);
      s->log_floor = fmax(s->log_floor, fmax(log_mass_beside(s->target, peak, left),
                                             log_mass_beside(s->target, peak, right)));
    }
    if (peak.y < scanned[i].y) knots[count++] = peak;
    knots[count++] = scanned[i];
    if (peak.y > scanned[i].y) knots[count++] = peak;
  }
  return count;
}

// Also raises the cell's top to the heights it sees.
static running_moments integrate(const charted *target, double from, double to, cell *piece) {
  running_moments sum = no_moments();
  for (int32_t i = 0; i < GAUSS_POINTS; i++) {
    double x = 0;
    const double height = height_at(target, from + (to - from) * gauss_nodes[i], &x);
    moments_include(&sum, height + log((to - from) * gauss_weights[i]), x, 0);
    piece->top = fmax(piece->top, height);
  }
  return sum;
}

static void include(running_moments *sum, running_moments part) {
  moments_include(sum, moments_log_weight(&part), part.mean, part.variance);
}

// Takes the cell from a to b into the survey, unless it has to be halved.
static bool try_cell(survey *s, knot a, knot b, bool may_halve) {
  cell piece = {a.y, b.y - a.y, fmax(a.height, b.height)};
  const double slightness = s->log_floor - (piece.top + log(piece.width));
  if (slightness < negligible) {
    if (may_halve && fabs(a.height - b.height) > 0.25 + 0.3 * fmax(slightness, 0)) return false;
    const running_moments whole = integrate(s->target, a.y, b.y, &piece);
    running_moments halves = integrate(s->target, a.y, a.y + piece.width / 2, &piece);
    include(&halves, integrate(s->target, a.y + piece.width / 2, b.y, &piece));
    const double error = exp(moments_log_weight(&whole) - s->log_floor) -
                         exp(moments_log_weight(&halves) - s->log_floor);
    if (may_halve && fabs(error) > 1e-12 + 64 * DBL_EPSILON * fabs(piece.top)) return false;
    include(&s->sum, halves);
  }
  if (s->cells) s->cells[s->n] = piece;
  s->n++;
  return true;
}

static void refine(survey *s, knot a, knot b, int32_t depth) {
  const double middle = a.y + (b.y - a.y) / 2;
  // The reserve holds one cell for each pending half and each knot still to come.
  const bool has_room = depth < 200 && s->n < MOST_CELLS - 200 - 2 * SCAN_POINTS;
  if (try_cell(s, a, b, has_room && middle > a.y && middle < b.y)) return;
  const knot between = knot_at(s->target, middle);
  refine(s, a, between, depth + 1);
  refine(s, between, b, depth + 1);
}

static survey run_survey(const charted *target, cell *cells) {
  survey s = {target, -INFINITY, no_moments(), 0, cells};
  knot scanned[SCAN_POINTS], knots[2 * SCAN_POINTS];
  const int32_t n = add_peaks(&s, scanned, scan(target, scanned), knots);
  for (int32_t i = 1; i < n && isfinite(s.log_floor); i++) refine(&s, knots[i - 1], knots[i], 0);
  return s;
}

cumulants grid_cumulants(const tilt *target) {
  const charted chart = choose_chart(target);
  const survey s = run_survey(&chart, NULL);
  return (cumulants){moments_log_weight(&s.sum), s.sum.mean, s.sum.variance};
}

const grid *grid_build(const tilt *target) {
  cell cells[MOST_CELLS];
  double log_areas[MOST_CELLS], log_envelope = -INFINITY;
  grid *const result = host_alloc(1, sizeof *result);
  result->target = choose_chart(target);
  const survey s = run_survey(&result->target, cells);
  result->cells = host_alloc(s.n, sizeof *result->cells);
  for (int32_t i = 0; i < s.n; i++) {
    result->cells[i] = (cell){cells[i].from, cells[i].width, cells[i].top + allowance};
    log_areas[i] = result->cells[i].top + log(cells[i].width);
    log_envelope = log_add(log_envelope, log_areas[i]);
  }
  // A loose envelope means that the doubles cannot resolve the target.
  if (!(log_envelope - moments_log_weight(&s.sum) < 3)) return NULL;
  result->alias = alias_build(log_areas, NULL, s.n);
  return result;
}

void grid_sample(const grid *cells, rng *stream, double *out, int32_t n) {
  for (int32_t i = 0; i < n;) {
    const cell *const picked = &cells->cells[(int32_t)alias_pick(&cells->alias, rng_bits(stream))];
    const double y = picked->from + rng_uniform(stream) * picked->width;
    i += picked->top - rng_exponential(stream) < height_at(&cells->target, y, &out[i]);
  }
}
