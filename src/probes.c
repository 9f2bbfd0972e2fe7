// The kinds of probe. None needs a margin, so they find the ways into a target that nothing near
// the origin points to.
#include "probes.h"

#include "numeric.h"
#include "vec.h"

#include <string.h>

static const double least_shrunk = 1e-11; // leaves a third of the digits of a difference
enum { MOST_LEAPS = 16 };

double next_normal(normal_source *self) {
  if (self->left == 0) vec->normal(&self->stream, self->drawn, self->left = BLOCK, 0, 1);
  return self->drawn[--self->left];
}

static bool by_coin(rng *stream) { return rng_below(stream, 2) == 0; }
static double random_sign(rng *stream) { return by_coin(stream) ? -1 : 1; }

// A way in that matters may lie nearer than the radius, or a little beyond.
static double near_radius(const probe_space *space, double radius, rng *stream) {
  return radius * (1 + (space->overshoot - 1) * (2 * rng_uniform(stream) - 1));
}

// A few inputs go far into a tail, as rare atoms, remote parts of mixtures and heavy tails do. Half
// of the time they all go the same way, as the terms of a sum would.
static void leap(const probe_space *space, double *u, double radius, normal_source *source) {
  rng *const stream = &source->stream;
  const int32_t count = 1 + rng_below(stream, space->most_leaps) % MOST_LEAPS;
  double parts[MOST_LEAPS], total = 0;
  for (int32_t k = 0; k < count; k++) {
    double product = 1; // gives a gamma variate, so that the parts are of like sizes
    for (int32_t term = 0; term < 3; term++) product *= rng_uniform(stream);
    total += parts[k] = -log(product);
  }
  const double size = near_radius(space, radius, stream), sign = random_sign(stream);
  const bool is_one_way = by_coin(stream);
  for (int32_t k = 0; k < count; k++) {
    const double own = is_one_way ? sign : random_sign(stream);
    u[rng_below(stream, space->dim)] = own * size * sqrt(parts[k] / total);
  }
}

// All the inputs of one law, or of every law, move together. No scale does that to fair coins.
static void drift(const probe_space *space, double *u, double radius, normal_source *source) {
  const int32_t law = rng_below(&source->stream, space->n_laws + 1);
  const double size = near_radius(space, radius, &source->stream);
  double count = 0;
  for (int32_t j = 0; j < space->dim; j++) count += law == space->n_laws || space->laws[j] == law;
  const double step = random_sign(&source->stream) * size / sqrt(count);
  for (int32_t j = 0; j < space->dim; j++)
    if (law == space->n_laws || space->laws[j] == law) u[j] += step;
}

// Half of these widen only some scores, so that in many dimensions one way does not hide another.
static void widen(const probe_space *space, double *u, double radius, normal_source *source) {
  rng *const stream = &source->stream;
  const double scale = fmax(radius * pow(space->least_scale, rng_uniform(stream)), 1);
  const double added = sqrt(scale * scale - 1);
  const bool is_whole = by_coin(stream);
  const double count = is_whole ? space->dim : pow(space->dim, rng_uniform(stream));
  for (int32_t k = 0; k + 0.5 < count; k++) {
    const int32_t j = is_whole ? k : rng_below(stream, space->dim);
    u[j] += added * next_normal(source);
  }
}

// One sample comes to follow another: the two halves of a stretch, or its odd and even places. For
// n pairs, a correlation r has a chance near (1 - r^2)^(n / 2).
static void correlate(const probe_space *space, double *u, double radius, normal_source *source) {
  rng *const stream = &source->stream;
  if (space->n_stretches == 0) return;
  const int32_t k = rng_below(stream, space->n_stretches), first = space->stretch_starts[k];
  const int32_t n = (space->stretch_ends[k] + 1 - first) / 2;
  const bool is_interleaved = rng_below(stream, 3) == 0;
  const double size = radius + fabs(near_radius(space, radius, stream) - radius);
  const double kept = fmax(exp(-size * size / (2 * n)), least_shrunk);
  const double followed = random_sign(stream) * sqrt(1 - kept * kept);
  for (int32_t i = 0; i < n; i++) {
    double *const leader = u + first + (is_interleaved ? 2 * i : i);
    double *const follower = leader + (is_interleaved ? 1 : n);
    *follower = kept * *follower + followed * *leader;
  }
}

// A stretch of continuous inputs closes in on its medians or, like a small variance, on its mean.
// So does the denominator of a large ratio. Were k to shrink by s, that would have a chance near
// s^k.
static void shrink(const probe_space *space, double *u, double radius, normal_source *source) {
  rng *const stream = &source->stream;
  const int32_t dim = space->dim, first = rng_below(stream, dim);
  const int32_t size = (int32_t)fmin(pow(dim + 1, rng_uniform(stream)), dim);
  const double scale =
      fmax(exp(-radius * radius / 2 / (1 + rng_uniform(stream) * size)), least_shrunk);
  double total = 0, count = 0;
  for (int32_t k = 0; k < size; k++) {
    if (space->has_mass[(first + k) % dim]) continue;
    total += u[(first + k) % dim];
    count++;
  }
  const double centre = by_coin(stream) ? total / fmax(count, 1) : 0;
  for (int32_t k = 0; k < size; k++) {
    const int32_t j = (first + k) % dim;
    if (!space->has_mass[j]) u[j] = centre + scale * (u[j] - centre);
  }
}

probe find_probe(const char *kind) {
  static const struct {
    const char *kind;
    probe move;
  } kinds[] = {{"leap", leap},
               {"drift", drift},
               {"widen", widen},
               {"correlate", correlate},
               {"shrink", shrink}};
  for (size_t k = 0; k < sizeof kinds / sizeof kinds[0]; k++)
    if (strcmp(kind, kinds[k].kind) == 0) return kinds[k].move;
  return NULL;
}
