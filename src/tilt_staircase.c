// Tilted counts. The bulk is cut into equal steps; an alias table picks one, and rejection picks a
// count within it. With steps one count wide, as is usual, the table alone is the sampler.
#include "alias.h"
#include "host.h"
#include "tilt.h"
#include "ziggurat.h"

enum { MOST_STEPS = 2048 };

// Counts less likely than exp(-depth) times the mode lie beyond a 64-bit generator's resolution.
static const double depth = 50;
static const double most_terms = 2e7; // in a sum for the cumulants

typedef struct {
  double first, mode, last;
} bulk;

struct staircase {
  tilt target;
  bulk range;
  double width;
  alias_table alias;
  double *log_height;
};

static double log_mass(const tilt *target, double count) {
  return target->base->family->log_density(target->base, count) + target->theta * count;
}

static double find_mode(const tilt *target) {
  const double origin = target->lower, end = fmin(target->upper, 0x1p53);
  double reach = 1;
  while (origin + 2 * reach < end &&
         log_mass(target, origin + 2 * reach) > log_mass(target, origin + reach))
    reach *= 2;
  double low = origin, high = fmin(origin + 2 * reach, end);
  while (low < high) {
    const double third = floor((high - low) / 3), left = low + third, right = high - third;
    if (log_mass(target, left) < log_mass(target, right))
      low = left + 1;
    else
      high = right - 1;
  }
  return low;
}

// Walks from the mode towards `end` until the mass is negligible.
static double find_edge(const tilt *target, double mode, double end) {
  const double cutoff = log_mass(target, mode) - depth, direction = end < mode ? -1 : 1;
  double reach = 1;
  while (reach < fabs(end - mode) && log_mass(target, mode + direction * reach) > cutoff)
    reach = ceil(reach * 1.25);
  return mode + direction * fmin(reach, fabs(end - mode));
}

static bulk find_bulk(const tilt *target) {
  const double mode = find_mode(target);
  return (bulk){find_edge(target, mode, target->lower), mode,
                find_edge(target, mode, target->upper)};
}

const staircase *staircase_build(const tilt *target) {
  staircase *const steps = host_alloc(1, sizeof *steps);
  const bulk range = find_bulk(target);
  const double span = range.last - range.first + 1, width = ceil(span / MOST_STEPS);
  const int32_t n = (int32_t)ceil(span / width);
  double *const starts = host_alloc(n, sizeof *starts);
  double *const log_height = host_alloc(n, sizeof *log_height);
  for (int32_t i = 0; i < n; i++) {
    starts[i] = range.first + i * width;
    log_height[i] = log_mass(target, clamp(range.mode, starts[i], starts[i] + width - 1));
  }
  const alias_table alias = alias_build(log_height, width == 1 ? starts : NULL, n);
  *steps = (staircase){*target, range, width, alias, log_height};
  return steps;
}

static double sample_within_steps(const staircase *steps, rng *stream) {
  for (;;) {
    const double step = alias_pick(&steps->alias, rng_bits(stream));
    const double count =
        steps->range.first + step * steps->width + floor(rng_uniform(stream) * steps->width);
    if (count > steps->range.last) continue;
    const double drop = steps->log_height[(int32_t)step] - log_mass(&steps->target, count);
    if (rng_exponential(stream) > drop) return count;
  }
}

void staircase_sample(const staircase *steps, rng *stream, double *out, int32_t n) {
  if (steps->width == 1)
    alias_sample(&steps->alias, stream, out, n);
  else
    for (int32_t i = 0; i < n; i++) out[i] = sample_within_steps(steps, stream);
}

cumulants staircase_cumulants(const tilt *target) {
  const bulk range = find_bulk(target);
  if (!(range.last - range.first < most_terms)) return (cumulants){NAN, NAN, NAN};
  running_moments sum = no_moments();
  for (int32_t i = 0; i <= range.last - range.first; i++)
    moments_include(&sum, log_mass(target, range.first + i), range.first + i, 0);
  return (cumulants){moments_log_weight(&sum), sum.mean, sum.variance};
}
