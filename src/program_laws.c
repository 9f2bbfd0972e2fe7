// Instructions that turn standard variates into draws of a law, which may differ from run to run.
#include "host.h"
#include "program.h"
#include "scores.h"
#include "threads.h"

#include <Rmath.h>

// One run's law, cut to its bounds.
typedef struct {
  const law *of;
  bool is_cut;
  double lower, upper, log_below, log_within, log_above;
} cut_law;

static bool repeats_law(const operand *x, intptr_t i) {
  for (int32_t k = 1; i > 0 && k < LAW_OPERANDS; k++)
    if (element(x[k], i) != element(x[k], i - 1)) return false;
  return i > 0;
}

// A law that is not fixed is made in `room`.
static cut_law law_of_run(const program_law *source, const operand *x, intptr_t i, char *room) {
  const double parameters[] = {element(x[3], i), element(x[4], i), element(x[5], i)};
  host_lend(room);
  cut_law self = {.of = source->fixed ? source->fixed : make_law(source->maker, parameters),
                  .lower = element(x[1], i),
                  .upper = element(x[2], i)};
  host_lend(NULL);
  self.is_cut = self.of && (self.lower > self.of->lower || self.upper < self.of->upper);
  if (!self.is_cut) return self;
  self.log_below =
      law_log_tail(self.of, self.of->has_mass ? just_below(self.lower) : self.lower, true);
  self.log_above = law_log_tail(self.of, self.upper, false);
  self.log_within = law_log_mass(self.of, self.lower, self.upper);
  if (!(self.log_within > -INFINITY)) self.of = NULL;
  return self;
}

// Turns a tail of the cut law into the smaller tail of the whole one.
static double whole_tail(const cut_law *self, double log_p, bool *is_lower) {
  if (!self->is_cut) return log_p;
  const double below = log_add(self->log_below, self->log_within + as_tail(log_p, *is_lower, true));
  const double above =
      log_add(self->log_above, self->log_within + as_tail(log_p, *is_lower, false));
  *is_lower = below < above;
  return fmin(below, above);
}

static double cut_quantile(const cut_law *self, double log_p, bool is_lower) {
  log_p = whole_tail(self, log_p, &is_lower);
  const double x = clamp(law_quantile(self->of, log_p, is_lower), -DBL_MAX, DBL_MAX);
  if (self->of->has_mass) return clamp(x, self->lower, self->upper);
  const double least = fmax(self->lower, self->of->lower);
  return clamp(x, least == 0 ? DBL_MIN : least, fmin(self->upper, self->of->upper));
}

static double cut_score(const cut_law *self, double x) {
  const double below = self->is_cut ? law_log_mass(self->of, self->lower, x) - self->log_within
                                    : law_log_tail(self->of, x, true);
  if (below < -LOG_TWO) return standard_normal_quantile(below, true);
  const double above = self->is_cut ? law_log_mass(self->of, x, self->upper) - self->log_within
                                    : law_log_tail(self->of, x, false);
  return standard_normal_quantile(fmin(above, 0), false);
}

static double cut_log_density(const cut_law *self, double x) {
  if (x < self->lower || x > self->upper) return -INFINITY;
  return law_log_density_at(self->of, x) - self->log_within;
}

// In place, for the logs of n tails. Where quantiles are slow, those of a batch bracket each other.
static void cut_quantiles(const cut_law *self, double *x, int32_t n, bool lower_tail) {
  const bool is_quick = has_quick_quantile(self->of);
  for (int32_t k = 0; k < n; k++) {
    bool is_lower = lower_tail;
    if (is_quick) {
      x[k] = cut_quantile(self, x[k], is_lower);
    } else {
      const double log_p = whole_tail(self, x[k], &is_lower);
      x[k] = standard_normal_quantile(log_p, is_lower);
    }
  }
  if (is_quick) return;
  for (int32_t k = n; k < padded(n); k++) x[k] = x[n - 1];
  law_from_scores(self->of, x, padded(n));
  vec->clamp(x, padded(n), self->lower, self->upper);
}

// The sum of `count` draws from the outer `share` of a law, taken from its end inwards. The tail
// beyond the r-th is 1 - exp(-sum(E_j / (count + 1 - j), j <= r)), with exponential E (Renyi,
// 1953). Each spacing is the total of a stretch of those, and noise from the seed shares it out.
// The stretches are 1, 1, 1, 1, 2, 2, 4, 4, ... long, so the noise has little room to change the
// sum.
typedef struct {
  const cut_law *size;
  bool is_lower;
  double log_share, left, hazard, total;
  rng stream;
} ordered_sum;

static const double most_terms = 1e9;

static double stretch_total(rng stream, int64_t length) {
  double noise[BLOCK], total = 0;
  for (int64_t from = 0; from < length; from += BLOCK) {
    const int32_t n = (int32_t)(length - from < BLOCK ? length - from : BLOCK);
    vec->exponential(&stream, noise, padded(n), 1);
    for (int32_t k = 0; k < n; k++) total += noise[k];
  }
  return total;
}

// With no spacing, the noise stands as it is.
static void add_stretch(ordered_sum *sum, int64_t length, const double *spacing) {
  const double scale = spacing ? *spacing / stretch_total(sum->stream, length) : 1;
  double x[BLOCK];
  for (int64_t from = 0; from < length && sum->left > 0; from += BLOCK) {
    const int32_t drawn = (int32_t)(length - from < BLOCK ? length - from : BLOCK);
    const int32_t n = (int32_t)fmin(drawn, sum->left);
    vec->exponential(&sum->stream, x, padded(drawn), 1);
    for (int32_t k = 0; k < n; k++) {
      sum->hazard += scale * x[k] / sum->left--;
      x[k] = sum->log_share + log_complement(-sum->hazard);
    }
    cut_quantiles(sum->size, x, n, sum->is_lower);
    for (int32_t k = 0; k < n; k++) sum->total += x[k];
    if (n == BLOCK) poll_interrupt();
  }
}

static double sum_of_run(const cut_law *size, const operand *x, int32_t count, intptr_t i) {
  const operand *const own = x + LAW_OPERANDS;
  ordered_sum sum = {.size = size,
                     .is_lower = element(own[0], i) < 0,
                     .log_share = log(element(own[1], i)),
                     .left = floor(element(own[2], i))};
  if (!(sum.left >= 0 && sum.left <= most_terms)) return NAN;
  rng_seed(&sum.stream, rank_of(element(own[3], i)), 0);
  for (int32_t k = 0; sum.left > 0; k++) {
    const bool has_spacing = FIRST_SPACING + k < count;
    const double spacing = has_spacing ? element(x[FIRST_SPACING + k], i) : 0;
    add_stretch(&sum, k < 2 ? 1 : INT64_C(1) << (k / 2 - 1), has_spacing ? &spacing : NULL);
  }
  return sum.total;
}

void apply_law(const program *code, int32_t op, double *out, const operand *x, int32_t count) {
  const program_law *const source = &code->laws[(int32_t)*x[0].at - 1];
  const bool is_whole_law = source->fixed && !x[1].mask && !x[2].mask &&
                            *x[1].at <= source->fixed->lower && *x[2].at >= source->fixed->upper;
  if (op == OP_QUANTILE && is_whole_law) {
    vec->copy(out, x[LAW_OPERANDS]);
    law_from_scores(source->fixed, out, BLOCK);
    return;
  }
  _Alignas(double) char room[LENT_BYTES];
  cut_law own = {0};
  for (intptr_t i = 0; i < BLOCK; i++) {
    if (!repeats_law(x, i)) own = law_of_run(source, x, i, room);
    const double score = element(x[LAW_OPERANDS], i);
    if (!own.of || isnan(score))
      out[i] = NAN;
    else if (op == OP_SCORE)
      out[i] = cut_score(&own, score);
    else if (op == OP_QUANTILE)
      out[i] = cut_quantile(&own, log_nearer_tail(score), score < 0);
    else if (op == OP_LOG_DENSITY)
      out[i] = cut_log_density(&own, score);
    else
      out[i] = sum_of_run(&own, x, count, i);
  }
}
