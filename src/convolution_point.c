// The density of a sum of two measures at one point, by adaptive quadrature on the log scale. Each
// point is on a scale of its own, as if twisted to it, so the far tails are as accurate as the
// bulk.
#include "convolution.h"

static const double negligible = 21, tolerance = 1e-8;

typedef struct {
  const law *a, *b;
  double s, log_floor; // the latter is near the log of the whole integral
} integrand;

static double log_density(const law *of, double x) {
  double out = 0;
  law_log_part(of, DENSITY, &x, &out, 1);
  return out;
}

static double gauss(const integrand *f, double from, double to) {
  double x[GAUSS_POINTS], y[GAUSS_POINTS], a[GAUSS_POINTS], b[GAUSS_POINTS], sum = 0;
  for (int32_t i = 0; i < GAUSS_POINTS; i++) {
    x[i] = from + (to - from) * gauss_nodes[i];
    y[i] = f->s - x[i];
  }
  law_log_part(f->a, DENSITY, x, a, GAUSS_POINTS);
  law_log_part(f->b, DENSITY, y, b, GAUSS_POINTS);
  const double log_unit = log(to - from) - f->log_floor;
  for (int32_t i = 0; i < GAUSS_POINTS; i++)
    if (a[i] + b[i] < INFINITY) sum += gauss_weights[i] * exp(fmin(a[i] + b[i] + log_unit, 600));
  return sum;
}

static double refine(const integrand *f, double from, double to, double whole, int32_t *budget) {
  const double middle = from + (to - from) / 2;
  if (whole < tolerance / 100 || !(middle > from && middle < to) || --*budget < 0) return whole;
  const double left = gauss(f, from, middle), right = gauss(f, middle, to);
  if (fabs(left + right - whole) <= tolerance * (1 + left + right)) return left + right;
  return refine(f, from, middle, left, budget) + refine(f, middle, to, right, budget);
}

// Walks from `at` to `end` through the marks of a, and those of b as seen from s.
typedef struct {
  const density_shape *a, *b;
  double s, at, end;
  int32_t i, j;
} walk;

static bool next_cell(walk *w, double *from, double *to) {
  if (!(w->at < w->end)) return false;
  while (w->i < w->a->n_marks && w->a->marks[w->i] <= w->at) w->i++;
  while (w->j >= 0 && w->s - w->b->marks[w->j] <= w->at) w->j--;
  *from = w->at;
  *to = w->end;
  if (w->i < w->a->n_marks) *to = fmin(*to, w->a->marks[w->i]);
  if (w->j >= 0) *to = fmin(*to, w->s - w->b->marks[w->j]);
  w->at = *to;
  return true;
}

// The part of the integral where a's term is the smaller in size, and so has the more digits.
static double half_integral(const density_shape *a, const density_shape *b, double s) {
  const double low = fmax(a->marks[0], s - b->marks[b->n_marks - 1]);
  const double high = fmin(a->marks[a->n_marks - 1], s - b->marks[0]);
  const walk start = {
      a, b, s, s < 0 ? fmax(low, s / 2) : low, s < 0 ? high : fmin(high, s / 2), 0, b->n_marks - 1};
  integrand f = {a->of, b->of, s, -INFINITY};
  double from = 0, to = 0, total = 0;
  for (walk w = start; next_cell(&w, &from, &to);) {
    const double x = from + (to - from) / 2;
    const double area = log_density(a->of, x) + log_density(b->of, s - x) + log(to - from);
    if (area > f.log_floor && area < INFINITY) f.log_floor = area;
  }
  if (f.log_floor == -INFINITY) return -INFINITY;
  for (walk w = start; next_cell(&w, &from, &to);) {
    const double most = fmax(log_density(a->of, from), log_density(a->of, to)) +
                        fmax(log_density(b->of, s - from), log_density(b->of, s - to));
    if (most > -INFINITY && most + log(to - from) < f.log_floor - negligible) continue;
    total += refine(&f, from, to, gauss(&f, from, to), &(int32_t){400});
  }
  return f.log_floor + log(total);
}

static double shifted_by_atoms(const density_shape *density, atom_list atoms, double s) {
  double sum = -INFINITY;
  for (int32_t k = 0; density->of && k < atoms.n; k++)
    sum = log_add(sum, atoms.log_mass[k] + log_density(density->of, s - atoms.at[k]));
  return sum;
}

double convolution_at(const measure *a, const measure *b, double s) {
  const double sum = log_add(shifted_by_atoms(&a->density, b->atoms, s),
                             shifted_by_atoms(&b->density, a->atoms, s));
  if (!a->density.of || !b->density.of) return sum;
  const double half = half_integral(&a->density, &b->density, s);
  const double other = a == b ? half : half_integral(&b->density, &a->density, s);
  return log_add(sum, log_add(half, other));
}
