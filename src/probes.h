// Probes are points of normal space where no ordinary run goes; see R/auto-probes.R.
#ifndef TAILTILT_PROBES_H
#define TAILTILT_PROBES_H

#include "rng.h"

typedef struct {
  int32_t dim, n_laws, n_stretches, most_leaps;
  const int32_t *laws; // for each column, the number of its law
  const bool *has_mass;
  const int32_t *stretch_starts, *stretch_ends; // of columns that may hold two samples
  double overshoot, least_scale;
} probe_space;

typedef struct {
  rng stream;
  double drawn[BLOCK];
  int32_t left;
} normal_source;

double next_normal(normal_source *self);

// Moves one point by about `radius`.
typedef void (*probe)(const probe_space *space, double *u, double radius, normal_source *source);

// NULL if there is no such kind.
probe find_probe(const char *kind);

#endif
