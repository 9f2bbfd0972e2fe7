// Fits one histogram to all the inputs of a group, as VEGAS does (Lepage, 1978). One such law
// covers "any 3 of these 50 leap", for which normal laws would need 19,600 modes.
#include "fit.h"
#include "host.h"

static void normalise(double *x, int32_t n) {
  double total = 0;
  for (int32_t c = 0; c < n; c++) total += x[c];
  for (int32_t c = 0; c < n; c++) x[c] /= total;
}

// Spreads a cell's `share` by a triangular kernel, and returns what stays in that cell.
static double smooth_cell(const input_group *group, int32_t cell, double share, double half_width,
                          double *prob) {
  double before = 0, kept = 0;
  for (int32_t c = 0; c < group->n_cells && before < 1; c++) {
    const double edge = c + 1 < group->n_cells ? group->edges[c] : INFINITY;
    const double t = clamp((edge - group->centres[cell]) / half_width, -1, 1);
    const double below = 0.5 + t - t * fabs(t) / 2;
    prob[c] += share * (below - before);
    if (c == cell) kept = share * (below - before);
    before = below;
  }
  return kept;
}

// The root of the cells' own probabilities plus those seen, which fall off by e^2 a score.
static void spread_around(const input_group *group, const double *seen, double *spread) {
  const int32_t n = group->n_cells;
  for (int32_t c = 0; c < n; c++) spread[c] = exp(group->log_prob[c]) + seen[c];
  for (int32_t step = -1; step <= 1; step += 2) {
    double carried = 0;
    for (int32_t c = step > 0 ? 1 : n - 2; c >= 0 && c < n; c += step) {
      const double gap = fabs(group->centres[c] - group->centres[c - step]);
      carried = (carried + seen[c - step]) * exp(-2 * gap);
      spread[c] += carried * fmin(gap, 1);
    }
  }
  for (int32_t c = 0; c < n; c++) spread[c] = sqrt(spread[c]);
  normalise(spread, n);
}

histogram_fit fit_histogram(const fit_sample *sample, const cluster *own,
                            const input_group *group) {
  const fit_tuning *const tuning = &sample->tuning;
  const int32_t n_cells = group->n_cells;
  double *const seen = host_alloc(n_cells, 4 * sizeof *seen), *const kept = seen + n_cells;
  histogram_fit self = {.prob = kept + n_cells, .spread = kept + 2 * (size_t)n_cells};
  for (int32_t c = 0; c < n_cells; c++)
    if (group->counts[c])
      self.draws += seen[c] = long_inner(own->weights, group->counts[c], sample->stride);
  const double n = own->size * self.draws;
  for (int32_t c = 0; c < n_cells; c++) {
    if (seen[c] == 0) continue;
    seen[c] /= self.draws;
    const double half_width = tuning->bandwidth / (1 + n * seen[c] / tuning->ample_draws);
    kept[c] = smooth_cell(group, c, seen[c], half_width, self.prob);
  }
  spread_around(group, seen, self.spread);
  // One draw is added for what was not seen. A cell that is too rare to have been seen gives no
  // ground to draw it less often than its law does.
  for (int32_t c = 0; c < n_cells; c++) {
    const double original = exp(group->log_prob[c]);
    self.prob[c] = fmax((n * self.prob[c] + self.spread[c]) / (n + 1),
                        original / (1 + tuning->ample_draws * n * original));
  }
  normalise(self.prob, n_cells);
  double parameters = -1, log_ratio = 0;
  for (int32_t c = 0; c < n_cells; c++) {
    if (seen[c] == 0) continue;
    parameters += kept[c] / self.prob[c];
    log_ratio += self.draws * seen[c] * (log(self.prob[c]) - group->log_prob[c]);
  }
  parameters = fmax(parameters, 1);
  if (own->size * log_ratio > parameters) { // Akaike's criterion; otherwise the law stays as it is
    self.merit = (fit_merit){parameters, log_ratio - parameters / own->size};
    return self;
  }
  for (int32_t c = 0; c < n_cells; c++) self.prob[c] = exp(group->log_prob[c]);
  return self;
}
