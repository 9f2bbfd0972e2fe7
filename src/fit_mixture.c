// Hard-assignment EM, which adds a mode wherever that makes the weights more even.
#include "fit.h"
#include "host.h"

#include <stdlib.h>
#include <string.h>

static const double least_mass = 1e-12; // keeps every share above zero
enum { SEED_SIZES = 4, GROWTH_PASSES = 3, TRIAL_PASSES = 2 };

typedef struct {
  mode *modes;
  int32_t n, *owner;
  double *log_ratio, *log_blame; // of each point: under the mixture, and in the second moment
  double merit, log_moment;
} mixture;

typedef struct {
  double distance;
  int32_t row;
} neighbour;

typedef struct {
  const fit_sample *sample;
  double *weights, *parts; // room: one column, and one for each mode
  int32_t *rows;
  const double **summaries;
  int32_t n_summaries;
  neighbour *neighbours;
  rng *stream;
} fitter;

static double *new_column(const fit_sample *sample) {
  return host_alloc(sample->stride, sizeof(double));
}

// Gives each point its owner, each mode its mass, and the whole its merit. A light mode gets more
// than its due of the draws, in case it has been underrated.
static void assign_points(const fitter *self, mixture *fit) {
  const fit_sample *const sample = self->sample;
  const double even = sample->tuning.even_share;
  double total = 0;
  for (int32_t k = 0; k < fit->n; k++) total += fit->modes[k].mass;
  for (int32_t k = 0; k < fit->n; k++) {
    double *const part = sample_column(sample, self->parts, k);
    const double log_share = log((1 - even) * fit->modes[k].mass / total + even / fit->n);
    for (int32_t i = 0; i < sample->n; i++) {
      part[i] = log_share + fit->modes[k].log_ratio[i];
      if (k > 0 && !(part[i] > fit->log_ratio[i])) continue;
      fit->log_ratio[i] = part[i];
      fit->owner[i] = k;
    }
  }
  double *const sums = memset(self->weights, 0, (size_t)sample->stride * sizeof *sums);
  for (int32_t k = 0; k < fit->n; k++) {
    double *const part = sample_column(sample, self->parts, k);
    for (int32_t i = sample->n; i < sample->stride; i++) part[i] = 0;
    long_add(part, fit->log_ratio, sample->stride, -1);
    for (int32_t from = 0; from < sample->stride; from += BLOCK)
      vec->exp(part + from, part + from, (int32_t)fmin(sample->stride - from, BLOCK));
    long_add(sums, part, sample->stride, 1);
  }
  for (int32_t i = 0; i < sample->n; i++) {
    fit->log_ratio[i] += log(sums[i]);
    fit->log_blame[i] = sample->log_size[i] - fit->log_ratio[i] + log(sample->weights[i]);
    sums[i] = sample->weights[i] / sums[i];
  }
  memset(sums + sample->n, 0, (size_t)(sample->stride - sample->n) * sizeof *sums);
  fit->merit = long_inner(sample->weights, fit->log_ratio, sample->stride);
  fit->log_moment = log_normalise(fit->log_blame, sample->n);
  for (int32_t k = 0; k < fit->n; k++) {
    mode *const one = &fit->modes[k];
    const double mass = long_inner(sums, sample_column(sample, self->parts, k), sample->stride);
    fit->merit -= mass * one->parameters / one->size;
    one->mass = fmax(mass, one->is_fixed ? even : least_mass);
  }
}

// The first n of the fitter's rows.
static cluster cluster_of(const fitter *self, int32_t n, double *mass) {
  const fit_sample *const sample = self->sample;
  memset(self->weights, 0, (size_t)sample->stride * sizeof(double));
  *mass = 0;
  for (int32_t i = 0; i < n; i++) *mass += sample->weights[self->rows[i]];
  for (int32_t i = 0; i < n; i++)
    self->weights[self->rows[i]] = sample->weights[self->rows[i]] / *mass;
  return (cluster){self->weights, self->rows, n,
                   1 / long_inner(self->weights, self->weights, sample->stride)};
}

// A mode that was fitted to many more points than it now has is left as it is. In the trial of a
// new one, each keeps its family.
static void refit(const fitter *self, mixture *fit, int32_t k, bool is_trial) {
  mode *const one = &fit->modes[k];
  int32_t n = 0;
  for (int32_t i = 0; i < self->sample->n; i++)
    if (fit->owner[i] == k) self->rows[n++] = i;
  if (n == 0 || one->is_fixed) return;
  double mass = 0;
  const cluster own = cluster_of(self, n, &mass);
  const double ample = self->sample->tuning.least_size * fmax(self->sample->dim, 1);
  if (!is_trial && own.size < fmin(one->size / 2, ample)) return;
  *one = fit_mode(self->sample, &own, is_trial ? one->law : NULL, self->stream);
  one->mass = mass;
}

// Coordinates in which points that came about alike are near, whichever inputs of a group did it:
// each group's drift, its leaps to either side and its moments, and the other scores.
static void find_summaries(fitter *self) {
  const fit_sample *const sample = self->sample;
  const double leap = sample->tuning.leap_score;
  bool *const is_grouped = host_alloc(sample->dim, sizeof *is_grouped);
  self->summaries = host_alloc(sample->dim + 3 * (size_t)sample->n_groups, sizeof(const double *));
  for (int32_t g = 0; g < sample->n_groups; g++) {
    const input_group *const group = &sample->groups[g];
    for (int32_t k = 0; k < group->rows * group->parts; k++) is_grouped[group->columns[k]] = true;
    for (int32_t k = 0; k < group->n_moments; k++)
      self->summaries[self->n_summaries++] = group->moments[k];
    if (group->n_cells == 0) continue;
    double *const sums[] = {new_column(sample), new_column(sample), new_column(sample)};
    double *const draws = new_column(sample);
    for (int32_t c = 0; c < group->n_cells; c++) {
      const double centre = group->centres[c];
      const int32_t side = (centre > leap) + 2 * (centre < -leap);
      if (!group->counts[c]) continue;
      long_add(draws, group->counts[c], sample->stride, 1);
      long_add(sums[side], group->counts[c], sample->stride, side ? centre * centre : centre);
    }
    for (int32_t side = 0; side < 3; side++) {
      for (int32_t i = 0; i < sample->n; i++)
        sums[side][i] = side ? sqrt(sums[side][i]) : sums[0][i] / sqrt(fmax(draws[i], 1));
      self->summaries[self->n_summaries++] = sums[side];
    }
  }
  for (int32_t j = 0; j < sample->dim; j++)
    if (!is_grouped[j]) self->summaries[self->n_summaries++] = sample->scores[j];
}

static int32_t by_distance(const void *a, const void *b) {
  const neighbour *const x = a, *const y = b;
  return x->distance != y->distance ? 2 * (x->distance > y->distance) - 1 : x->row - y->row;
}

// Lists the points nearest to one that adds much to the variance. The first tries take the very
// worst, and later ones draw lots.
static int32_t seed_rows(const fitter *self, const mixture *fit, int32_t turn, int32_t failures) {
  const fit_sample *const sample = self->sample;
  int32_t leader = 0;
  double worst = -INFINITY;
  for (int32_t i = 0; i < sample->n; i++) {
    const double lot = failures < SEED_SIZES - 1 ? 0 : -log(-log(rng_uniform(self->stream)));
    if (fit->log_blame[i] + lot > worst) leader = i;
    worst = fmax(worst, fit->log_blame[i] + lot);
  }
  const bool is_raw = sample->dim > 0 && failures % 3 == 2;
  const double **const columns = is_raw ? sample->scores : self->summaries;
  double *const squares = memset(self->weights, 0, (size_t)sample->stride * sizeof *squares);
  for (int32_t j = 0; j < (is_raw ? sample->dim : self->n_summaries); j++)
    for (int32_t from = 0; from < sample->stride; from += BLOCK)
      vec->add_parabola(squares + from, columns[j] + from,
                        (int32_t)fmin(sample->stride - from, BLOCK),
                        (parabola){columns[j][leader], 0, 0, 1});
  for (int32_t i = 0; i < sample->n; i++) self->neighbours[i] = (neighbour){squares[i], i};
  qsort(self->neighbours, (size_t)sample->n, sizeof(neighbour), by_distance);
  const int32_t step = turn % SEED_SIZES;
  const int32_t n = step == 0 ? 1 : (int32_t)ceil(sample->n / pow(sample->tuning.seed_ratio, step));
  for (int32_t i = 0; i < n; i++) self->rows[i] = self->neighbours[i].row;
  return n;
}

// A young mode claims the points where it would add at least half to the mixture's density, at no
// less than the share that it is sure of. Returns the number of those.
static int32_t grow_mode(const fitter *self, const mixture *fit, int32_t n, mode *young) {
  const fit_sample *const sample = self->sample;
  for (int32_t pass = 1; pass <= GROWTH_PASSES && n > 0; pass++) {
    double mass = 0;
    const cluster own = cluster_of(self, n, &mass);
    *young = fit_mode(sample, &own, pass == GROWTH_PASSES ? young->law : NULL, self->stream);
    young->mass = mass;
    const double log_share = log(2 * fmax(mass, sample->tuning.even_share / pow(fit->n, 2)));
    n = 0;
    for (int32_t i = 0; i < sample->n; i++)
      if (young->log_ratio[i] + log_share > fit->log_ratio[i]) self->rows[n++] = i;
  }
  return n;
}

// Whether `trial`, which is `fit` with one more mode, is the better. Only the modes that lose much
// to the new one are fitted again.
static bool try_mode(const fitter *self, const mixture *fit, mixture *trial, int32_t n_seeds) {
  const fit_sample *const sample = self->sample;
  const int32_t n = grow_mode(self, fit, n_seeds, &trial->modes[fit->n]);
  if (n == 0) return false;
  bool *const is_changed = host_alloc(fit->n + 1, sizeof *is_changed);
  double *const lost = host_alloc(fit->n, sizeof *lost);
  memcpy(trial->modes, fit->modes, (size_t)fit->n * sizeof(mode));
  memcpy(trial->owner, fit->owner, (size_t)sample->n * sizeof(int32_t));
  trial->n = fit->n + 1;
  is_changed[fit->n] = true;
  for (int32_t i = 0; i < n; i++) {
    const int32_t row = self->rows[i], k = fit->owner[row];
    lost[k] += sample->weights[row];
    is_changed[k] = lost[k] > sample->tuning.even_share * fit->modes[k].mass;
    trial->owner[row] = fit->n;
  }
  for (int32_t pass = 0; pass < TRIAL_PASSES; pass++) {
    for (int32_t k = 0; k < trial->n; k++)
      if (is_changed[k]) refit(self, trial, k, true);
    assign_points(self, trial);
  }
  // A mode that has lost all its points goes.
  for (int32_t i = 0; i < sample->n; i++) is_changed[trial->owner[i]] = false;
  trial->n = 0;
  for (int32_t k = 0; k <= fit->n; k++)
    if (!is_changed[k] || trial->modes[k].is_fixed) trial->modes[trial->n++] = trial->modes[k];
  if (trial->n <= fit->n) assign_points(self, trial);
  const double gain = trial->merit - fit->merit, fall = fit->log_moment - trial->log_moment;
  return gain > 0 && gain + sample->tuning.moment_weight * fmax(fall, 0) > sample->tuning.gain;
}

static mixture new_mixture(const fit_sample *sample, int32_t room) {
  return (mixture){.modes = host_alloc(room, sizeof(mode)),
                   .owner = host_alloc(sample->n, sizeof(int32_t)),
                   .log_ratio = new_column(sample),
                   .log_blame = new_column(sample)};
}

int32_t fit_mixture(const fit_sample *sample, mode *modes, int32_t n, int32_t most, rng *stream) {
  fitter self = {.sample = sample,
                 .weights = new_column(sample),
                 .parts = host_alloc((size_t)most * sample->stride, sizeof(double)),
                 .rows = host_alloc(sample->n, sizeof(int32_t)),
                 .neighbours = host_alloc(sample->n, sizeof(neighbour)),
                 .stream = stream};
  mixture fit = new_mixture(sample, most), trial = new_mixture(sample, most);
  memcpy(fit.modes, modes, (size_t)n * sizeof *modes);
  fit.n = n > 0 ? n : 1;
  if (n > 0) assign_points(&self, &fit);
  for (int32_t k = 0; k < fit.n; k++) refit(&self, &fit, k, false);
  assign_points(&self, &fit);
  if (fit.n < most) find_summaries(&self);
  for (int32_t turn = 0, failures = 0, tries = 0;
       fit.n < most && tries < 2 * most && failures < sample->tuning.patience + sqrt(fit.n);
       tries++) {
    void *const mark = host_mark();
    if (try_mode(&self, &fit, &trial, seed_rows(&self, &fit, turn, failures))) {
      const mixture spare = fit;
      fit = trial;
      trial = spare;
      failures = 0;
    } else {
      host_release(mark);
      failures++;
      turn++;
    }
    host_check_interrupt();
  }
  memcpy(modes, fit.modes, (size_t)fit.n * sizeof *modes);
  return fit.n;
}
