// Quantiles of any law, from its tails.
#include "dist.h"

typedef struct {
  const law *of;
  double log_p;
  bool lower_tail;
} tail_target;

// Positive beyond the quantile, negative before it.
static double overshoot(const tail_target *target, double log_tail) {
  return target->lower_tail ? log_tail - target->log_p : target->log_p - log_tail;
}

static bool is_reached(const void *context, double x) {
  const tail_target *const target = context;
  // Rounding must not push a probability that equals a step of the law past that step.
  const double slack = target->of->has_mass ? 64 * DBL_EPSILON * (1 - target->log_p) : 0;
  return overshoot(target, law_log_tail(target->of, x, target->lower_tail)) >= -slack;
}

// Newton's method on the log tail, inside a bracket that bisection shrinks when Newton is slow.
static double newton_quantile(const tail_target *target, bracket within) {
  uint64_t low = rank_of(within.lower), high = rank_of(within.upper);
  double x = within.guess, last_step = INFINITY;
  while (high - low > 1) {
    if (!(x > at_rank(low) && x < at_rank(high))) x = at_rank(low + (high - low) / 2);
    const double log_tail = law_log_tail(target->of, x, target->lower_tail);
    const double miss = overshoot(target, log_tail);
    *(miss >= 0 ? &high : &low) = rank_of(x);
    const double step = miss * exp(log_tail - law_log_density_at(target->of, x));
    // The step squares the error, which takes 1e-7 to the last digits.
    if (fabs(miss) < 1e-7 && fabs(step) <= 1e-7 * fabs(x))
      return clamp(x - step, at_rank(low), at_rank(high));
    x = fabs(step) < last_step / 4 ? x - step : NAN;
    last_step = isnan(x) ? INFINITY : fabs(step);
  }
  return at_rank(high);
}

double smooth_quantile(const law *self, double log_p, bool lower_tail) {
  return newton_quantile(&(tail_target){self, log_p, lower_tail},
                         (bracket){self->lower, self->upper, NAN});
}

static double whole_quantile(const tail_target *target, double low, double high) {
  while (low < high) {
    const double middle = floor(low + (high - low) / 2);
    if (is_reached(target, middle))
      high = middle;
    else
      low = middle + 1;
  }
  return high;
}

double whole_quantile_near(const law *self, double log_p, bool lower_tail, double guess) {
  const tail_target target = {self, log_p, lower_tail};
  double near = clamp(floor(guess + 0.5), self->lower, self->upper), stride = 1;
  const bool is_above = is_reached(&target, near);
  while (near < 0x1p51) {
    const double far = clamp(near + (is_above ? -stride : stride), self->lower, self->upper);
    if (far == near) return near;
    if (is_reached(&target, far) != is_above)
      return whole_quantile(&target, fmin(near, far) + 1, fmax(near, far));
    near = far;
    stride *= 2;
  }
  return first_true(is_reached, &target, self->lower, self->upper);
}

double quantile_within(const law *self, double log_p, bool lower_tail, bracket within) {
  const tail_target target = {self, log_p, lower_tail};
  if (!(within.lower < within.upper)) return within.lower;
  if (self->is_whole && fmax(fabs(within.lower), fabs(within.upper)) < 0x1p52)
    return whole_quantile(&target, within.lower, within.upper);
  if (self->has_mass && is_reached(&target, within.lower)) return within.lower;
  if (self->has_mass && !is_reached(&target, just_below(within.upper))) return within.upper;
  if (self->has_density) return newton_quantile(&target, within);
  return first_true(is_reached, &target, within.lower, within.upper);
}

double law_quantile(const law *self, double log_p, bool lower_tail) {
  if (isnan(log_p) || log_p > 0) return NAN;
  if (log_p > -LOG_TWO) {
    log_p = log_complement(log_p);
    lower_tail = !lower_tail;
  }
  if (log_p == -INFINITY) return lower_tail ? self->lower : self->upper;
  if (self->family->quantile)
    return clamp(self->family->quantile(self, log_p, lower_tail), self->lower, self->upper);
  if (self->family->chart) return smooth_quantile(self, log_p, lower_tail);
  return first_true(is_reached, &(tail_target){self, log_p, lower_tail}, self->lower, self->upper);
}
