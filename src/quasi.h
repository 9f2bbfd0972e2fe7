// Randomised quasi-Monte Carlo: Sobol' points under Owen's scrambling. Blocks are dealt in turn to
// some replicates, each with a scramble of its own, whose scatter gives the error. Every run taken
// alone has just the law that it would have without them.
#ifndef TAILTILT_QUASI_H
#define TAILTILT_QUASI_H

#include "rng.h"

// Further dimensions, which would gain little, are pseudo-random.
enum { REPLICATES = 16, QUASI_DIMENSIONS = 160 };

void quasi_init(void);

// For a stream that has been seeded for the same block.
void quasi_start(rng *stream, uint64_t key, uint64_t block);

static inline bool takes_quasi(const rng *stream, int32_t n) {
  return stream->quasi.is_on && n == BLOCK && stream->quasi.dimension < QUASI_DIMENSIONS;
}

// Each fills a block, by inversion.
void quasi_uniform(rng *stream, double *out, double min, double width);
void quasi_normal(rng *stream, double *out, double mean, double sd);
void quasi_exponential(rng *stream, double *out, double scale);

#endif
