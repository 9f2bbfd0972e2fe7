// Ziggurats for the normal and exponential laws (Marsaglia and Tsang, 2000). The low 11 bits of a
// word pick the layer and its top 52 bits the point, so the two are independent.
#ifndef TAILTILT_ZIGGURAT_H
#define TAILTILT_ZIGGURAT_H

#include "rng.h"

enum { ZIGGURAT_LAYERS = 2048 };

typedef struct {
  double edge[ZIGGURAT_LAYERS + 1]; // layer i spans edge[i]; within edge[i + 1] it is all accepted
  double height[ZIGGURAT_LAYERS + 1]; // the density at each edge
} ziggurat;

extern ziggurat normal_ziggurat, exponential_ziggurat;

void ziggurat_init(void);

// The draw that begins with this word, as the vector kernels read it.
double normal_from_word(rng *stream, uint64_t bits);
double exponential_from_word(rng *stream, uint64_t bits);

double rng_normal(rng *stream);
double rng_exponential(rng *stream);

#endif
