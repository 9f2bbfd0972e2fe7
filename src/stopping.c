#include "stopping.h"

#include "numeric.h"

#include <Rmath.h>

double next_check(const stop_rule *rule, double n) {
  if (rule->rel_error == 0) return rule->max_n;
  if (rule->is_doubling) {
    double check = REPLICATES * BLOCK;
    while (check < fmax(n + 1, rule->min_n)) check *= 2;
    return fmin(rule->max_n, check);
  }
  const double step = rule->check_every;
  return fmin(rule->max_n, ceil(fmax(n + 1, rule->min_n) / step) * step);
}

// How many times the present number of runs it would take to meet every condition.
static double shortfall(const stop_rule *rule, const tally *runs) {
  const moments *const sums = &runs->sums;
  double worst = rule->min_n / sums->n;
  for (int32_t k = 0; k < sums->width; k++) {
    if (sums->columns[k].hits == 0) return INFINITY;
    worst = fmax(worst, rule->min_hits / sums->columns[k].hits);
    if (rule->min_effective > 1)
      worst = fmax(worst, rule->min_effective / moments_effective_size(sums, k));
  }
  for (int32_t k = 0; k < tally_quantities(runs); k++) {
    const estimate now = tally_estimate(runs, k);
    const double allowed = rule->rel_error * now.mean / rule->quantile;
    worst = fmax(worst, now.variance / (sums->n * allowed * allowed));
  }
  return worst;
}

static bool is_binomial_precise(const stop_rule *rule, double hits, double n) {
  const double tail = (1 - rule->level) / 2;
  const double low = qbeta(tail, hits, n - hits + 1, 1, 0);
  const double high = hits == n ? 1 : qbeta(tail, hits + 1, n - hits, 0, 0);
  return (high - low) / 2 <= rule->rel_error * hits / n;
}

bool is_precise(const stop_rule *rule, const tally *runs) {
  if (rule->rel_error == 0 || !(shortfall(rule, runs) <= 1)) return false;
  for (int32_t k = 0; rule->is_binomial && k < runs->sums.width; k++)
    if (!is_binomial_precise(rule, runs->sums.columns[k].hits, runs->sums.n)) return false;
  return true;
}

// The rule compares the sum of squared deviations, which never falls, with the square of the sum.
bool may_stop_within(const stop_rule *rule, const tally *runs, const moments *next) {
  const column_moments *const now = runs->sums.columns, *const more = next->columns;
  if (rule->is_doubling) return true;
  if (runs->is_ratio || now->hits == 0) return runs->is_ratio || more->hits > 0;
  const double most_sum =
      now->absolute_sum + more->absolute_sum * exp(more->log_scale - now->log_scale);
  return !(sqrt(runs->sums.comoments[0]) * rule->quantile > 1.000001 * rule->rel_error * most_sum);
}

double expected_length(const stop_rule *rule, const tally *runs) {
  if (rule->rel_error == 0) return rule->max_n;
  if (rule->is_doubling) return next_check(rule, runs->sums.n);
  return runs->sums.n == 0 ? rule->min_n : runs->sums.n * shortfall(rule, runs);
}
