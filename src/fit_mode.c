// Fits one mode: picks how to treat each group by Akaike's criterion, and guards the result. A
// fitted law is too narrow in its tails to be sampled alone, so wider parts join it.
#include "fit.h"
#include "host.h"

#include <string.h>

typedef struct {
  const double **columns;
  int32_t n;
} coordinates;

// What the normal law takes: the moments group by group, and then the scores in order.
static coordinates coordinates_of(const fit_sample *sample, const mode_law *law) {
  if (law->is_mapped) return (coordinates){sample->mapped, sample->n_mapped};
  coordinates self = {host_alloc(sample->dim, sizeof(const double *)), 0};
  bool *const is_taken = host_alloc(sample->dim, sizeof *is_taken);
  for (int32_t g = 0; g < sample->n_groups; g++) {
    const input_group *const group = &sample->groups[g];
    for (int32_t k = 0; k < group->rows * group->parts; k++)
      is_taken[group->columns[k]] = law->treatments[g] != BY_SCORES;
    for (int32_t k = 0; law->treatments[g] == BY_MOMENTS && k < group->n_moments; k++)
      self.columns[self.n++] = group->moments[k];
  }
  for (int32_t j = 0; j < sample->dim; j++)
    if (!is_taken[j]) self.columns[self.n++] = sample->scores[j];
  return self;
}

typedef struct {
  histogram_fit cells;
  row_mixture rows;
} shared_fit;

static fit_merit shared_merit(const shared_fit *one) {
  return one->rows.n > 0 ? one->rows.merit : one->cells.merit;
}

typedef struct {
  mode_law law;
  normal_shape normal;
  fit_merit merit;
} core_fit;

static core_fit fit_core(const fit_sample *sample, const cluster *own, mode_law law,
                         const shared_fit *shared) {
  const coordinates taken = coordinates_of(sample, &law);
  const normal_fit normal = fit_normal(sample, own, taken.columns, taken.n);
  fit_merit merit = normal.merit;
  if (law.is_mapped) merit.gain += long_inner(own->weights, sample->log_jacobian, sample->stride);
  for (int32_t g = 0; g < sample->n_groups; g++) {
    if (law.treatments[g] == BY_MOMENTS)
      merit.gain += long_inner(own->weights, sample->groups[g].log_jacobian, sample->stride);
    if (law.treatments[g] != BY_SHARED_LAW) continue;
    merit.gain += shared_merit(&shared[g]).gain;
    merit.parameters += shared_merit(&shared[g]).parameters;
  }
  return (core_fit){law, normal.shape, merit};
}

// The gain of a normal law for a group alone.
static double normal_gain(const fit_sample *sample, const cluster *own, const input_group *group,
                          treatment how) {
  if (how == BY_MOMENTS)
    return fit_normal(sample, own, group->moments, group->n_moments).merit.gain +
           long_inner(own->weights, group->log_jacobian, sample->stride);
  const int32_t n = group->rows * group->parts;
  const double **const columns = host_alloc(n, sizeof *columns);
  for (int32_t k = 0; k < n; k++) columns[k] = sample->scores[group->columns[k]];
  return n > 0 ? fit_normal(sample, own, columns, n).merit.gain : -INFINITY;
}

// The best of: all scores; mapped ones; moments wherever there are any; and each group as suits it
// alone. There, a group that has moments is given its scores only if its inputs may be unlike.
static core_fit best_core(const fit_sample *sample, const cluster *own, const shared_fit *shared) {
  const size_t n = (size_t)sample->n_groups;
  treatment *const plain = host_alloc(3 * n, sizeof *plain);
  treatment *const moments = plain + n, *const mixed = moments + n;
  for (size_t g = 0; g < n; g++) {
    const input_group *const group = &sample->groups[g];
    const bool is_fitted = shared[g].cells.prob || shared[g].rows.n > 0;
    moments[g] = group->n_moments > 0 ? BY_MOMENTS : BY_SCORES;
    double gain = normal_gain(sample, own, group, moments[g]);
    if (group->is_loose && moments[g] == BY_MOMENTS) {
      const double other = normal_gain(sample, own, group, BY_SCORES);
      if (other > gain) moments[g] = BY_SCORES;
      gain = fmax(gain, other);
    }
    mixed[g] = is_fitted && shared_merit(&shared[g]).gain >= gain ? BY_SHARED_LAW : moments[g];
  }
  const mode_law laws[] = {{.treatments = mixed},
                           {.treatments = moments},
                           {.treatments = plain},
                           {.treatments = plain, .is_mapped = true}};
  core_fit best = fit_core(sample, own, laws[0], shared);
  for (int32_t k = 1; sample->dim > 0 && k < (sample->mapped ? 4 : 3); k++) {
    if (k < 3 && memcmp(laws[k].treatments, laws[k - 1].treatments, n * sizeof *plain) == 0)
      continue;
    const core_fit other = fit_core(sample, own, laws[k], shared);
    if (other.merit.gain > best.merit.gain) best = other;
  }
  return best;
}

typedef enum { CORE, WIDE, LONG } guard_kind;

// The core is widened where it is narrow. The wide part is nowhere narrower than the standard law.
// That would seldom hit a thin event, so a long part is wide only along it. Widening is divided
// among the directions, since its cost multiplies over them.
static normal_shape guarded(normal_shape shape, guard_kind kind, const fit_tuning *tuning) {
  const int32_t n = shape.dim + shape.n_axes;
  double *const spreads = host_alloc(n, sizeof *spreads), n_narrow = 0;
  for (int32_t j = 0; j < n; j++) {
    spreads[j] = j < shape.dim ? shape.scale[j] : shape.stretch[j - shape.dim];
    n_narrow += spreads[j] < tuning->narrow;
  }
  for (int32_t j = 0; j < n; j++) {
    if (kind == CORE && spreads[j] < tuning->narrow)
      spreads[j] *= 1 + tuning->widening / n_narrow;
    else if (kind == LONG && spreads[j] <= tuning->thin)
      spreads[j] *= 1 + 2 / n_narrow;
    else if (kind != CORE)
      spreads[j] = fmax(spreads[j], 1);
    if (j < shape.dim)
      spreads[j] *= 1 + tuning->widening / (kind == CORE ? 2 * shape.dim : sqrt(shape.dim));
  }
  shape.scale = spreads;
  shape.stretch = spreads + shape.dim;
  return shape;
}

static bool is_thin(normal_shape shape, const fit_tuning *tuning) {
  bool found = shape.n_axes > 0 && shape.stretch[0] <= tuning->thin;
  for (int32_t j = 0; j < shape.dim; j++) found |= shape.scale[j] <= tuning->thin;
  return found;
}

// A histogram's guard takes a few draws from the spread, or is diluted with the original law.
static double *guarded_cells(const fit_sample *sample, const input_group *group, histogram_fit fit,
                             int32_t part, double draws) {
  const bool is_diluted = part >= 2 && sample->n_dilutions > 0;
  const double guard = sample->tuning.guard_draws / (draws + 2 * sample->tuning.guard_draws);
  const double share = is_diluted ? sample->dilutions[part - 2] : (part > 0) * guard;
  double *const prob = host_alloc(group->n_cells, sizeof *prob);
  for (int32_t c = 0; c < group->n_cells; c++) {
    const double other = is_diluted ? exp(group->log_prob[c]) : fit.spread[c];
    prob[c] = fmax((1 - share) * fit.prob[c] + share * other, DBL_MIN / DBL_EPSILON);
  }
  return prob;
}

// Part k has a share in proportion to 1 / k: each guard is less likely to be needed than the last.
static void add_parts(const fit_sample *sample, core_fit *core, const shared_fit *shared) {
  mode_law *const law = &core->law;
  law->n_parts =
      2 + (sample->dim > 0 ? is_thin(core->normal, &sample->tuning) : sample->n_dilutions);
  double draws = 0, total = 0;
  for (int32_t g = 0; g < sample->n_groups; g++)
    if (law->treatments[g] == BY_SHARED_LAW) draws += shared[g].cells.draws;
  for (int32_t k = 0; k < law->n_parts; k++) total += 1.0 / (k + 1);
  for (int32_t k = 0; k < law->n_parts; k++) {
    const guard_kind kind = k < LONG ? (guard_kind)k : LONG;
    mode_part *const part = &law->parts[k];
    *part = (mode_part){1 / total / (k + 1), guarded(core->normal, kind, &sample->tuning),
                        host_alloc(sample->n_groups, sizeof(double *)),
                        host_alloc(sample->n_groups, sizeof(row_mixture))};
    for (int32_t g = 0; g < sample->n_groups; g++) {
      if (law->treatments[g] != BY_SHARED_LAW) continue;
      if (shared[g].cells.prob)
        part->probs[g] = guarded_cells(sample, &sample->groups[g], shared[g].cells, k, draws);
      part->rows[g] = shared[g].rows;
      for (int32_t l = 0; k > 0 && l < part->rows[g].n; l++) {
        normal_shape *const one = &part->rows[g].laws[l];
        one->stretch = guarded(*one, WIDE, &sample->tuning).stretch;
      }
    }
  }
}

static const double *mode_log_ratio(const fit_sample *sample, const mode_law *law) {
  const int32_t stride = sample->stride;
  const coordinates taken = coordinates_of(sample, law);
  double *const out = host_alloc((size_t)law->n_parts * stride, sizeof *out);
  for (int32_t k = 0; k < law->n_parts; k++) {
    const mode_part *const part = &law->parts[k];
    double *const own = sample_column(sample, out, k);
    const double log_share = log(part->share);
    for (int32_t i = 0; i < stride; i++) own[i] = log_share;
    add_normal_log_ratio(part->normal, taken.columns, stride, sample->work, own);
    if (law->is_mapped) long_add(own, sample->log_jacobian, stride, 1);
    for (int32_t g = 0; g < sample->n_groups; g++) {
      const input_group *const group = &sample->groups[g];
      if (law->treatments[g] == BY_MOMENTS) long_add(own, group->log_jacobian, stride, 1);
      if (part->rows[g].n > 0) add_rows_log_ratio(sample, group, &part->rows[g], own);
      for (int32_t c = 0; part->probs[g] && c < group->n_cells; c++)
        if (group->counts[c])
          long_add(own, group->counts[c], stride, log(part->probs[g][c]) - group->log_prob[c]);
    }
  }
  add_exponentials(out, law->n_parts, stride);
  return out;
}

mode fit_mode(const fit_sample *sample, const cluster *own, const mode_law *like, rng *stream) {
  shared_fit *const shared = host_alloc(sample->n_groups, sizeof *shared);
  for (int32_t g = 0; g < sample->n_groups; g++) {
    const input_group *const group = &sample->groups[g];
    const double least_rows = sample->tuning.row_laws * sample->tuning.least_size;
    if (like && like->treatments[g] != BY_SHARED_LAW) continue;
    if (group->n_cells > 0)
      shared[g].cells = fit_histogram(sample, own, group);
    else if (like || own->size * group->rows >= least_rows)
      shared[g].rows = fit_rows(sample, own, group, stream);
  }
  core_fit *const core = host_alloc(1, sizeof *core);
  *core = like ? fit_core(sample, own, *like, shared) : best_core(sample, own, shared);
  add_parts(sample, core, shared);
  return (mode){.law = &core->law,
                .log_ratio = mode_log_ratio(sample, &core->law),
                .size = own->size,
                .parameters = core->merit.parameters};
}
