// Products of a constant matrix with the columns of a block.
#ifndef TAILTILT_MATRIX_H
#define TAILTILT_MATRIX_H

#include "vec.h"

// `n_out` lists of `n_in` weights, one after another.
typedef struct {
  const double *weights;
  int32_t n_out, n_in;
} matrix;

// Fills TILE columns with the sums of lists `first` on, over just the first n columns of x.
void matrix_tile(matrix self, int32_t first, const double *x, int32_t n, double *sums);

// Adds `scale` times the product.
void matrix_add(matrix self, const double *x, double scale, double *out);

// In place, for a square matrix in which each list is zero beyond its own place.
void matrix_triangular(matrix self, double *x);

#endif
