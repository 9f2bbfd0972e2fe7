// The sums of each replicate of quasi.h, over the blocks that are complete.
#ifndef TAILTILT_REPLICATES_H
#define TAILTILT_REPLICATES_H

#include "moments.h"
#include "quasi.h"

// There is one for each replicate and column, the columns of a replicate together.
typedef struct {
  double n, log_scale, sum;
} replicate_sum;

replicate_sum *replicates_new(int32_t width);

// `before` is the number of runs before the block.
void replicates_add(replicate_sum *self, double before, const moments *block);
void replicates_merge(replicate_sum *self, const replicate_sum *other, int32_t width);

// The estimate, with the variance that independent runs would need to be as precise. Until every
// replicate has a block, that is taken to be their own.
estimate replicates_estimate(const replicate_sum *self, const moments *all, int32_t column,
                             bool is_ratio);

#endif
