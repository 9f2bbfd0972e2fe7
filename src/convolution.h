// The law of a sum of independent terms, for its densities alone: it has no sampler and no tails.
#ifndef TAILTILT_CONVOLUTION_H
#define TAILTILT_CONVOLUTION_H

#include "dist.h"

// Atoms, in increasing order. Their masses need not sum to 1.
typedef struct {
  int32_t n;
  const double *at, *log_mass;
} atom_list;

// A density, which need not integrate to 1, and what quadrature must know of its shape.
typedef struct {
  const law *of; // NULL if there is none
  double log_total;
  int32_t n_marks;
  const double *marks; // increasing points between which it is smooth, and that span all it has
  double centre, spread;
  double core[2], grain; // within the core, it may have lumps this narrow; Inf if it has none
} density_shape;

typedef struct {
  atom_list atoms; // on the whole numbers, if they are to be added to other atoms
  density_shape density;
} measure;

// The sum of copies[k] draws of each terms[k]. Log densities are right to about 1e-6, down to
// `depth` below their peak. NULL if that would take too much work.
const law *convolution_law(const measure *terms, const double *copies, int32_t n, double depth);

// The parts of that job. Each gives false if it would take too much work.
bool convolve_atoms(atom_list a, atom_list b, atom_list *out);
bool convolve_densities(const measure *a, const measure *b, double depth, density_shape *out);

// A sum's density, scaled to integrate to 1.
const law *normalised_density(const density_shape *shape);

// The log density of the sum of two measures at one point.
double convolution_at(const measure *a, const measure *b, double s);

#endif
