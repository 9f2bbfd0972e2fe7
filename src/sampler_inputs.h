// Samplers for inputs.
#ifndef TAILTILT_SAMPLER_INPUTS_H
#define TAILTILT_SAMPLER_INPUTS_H

#include "sampler.h"
#include "scores.h"
#include "weights.h"

// Draws from one proposal, or from a mixture of them weighed by the balance heuristic. Under a
// copula, each proposal changes the margins and keeps the copula.
sampler proposal_sampler(const proposal *parts, const double *log_shares, int32_t n, int32_t dim,
                         copula join);

// A normal law for the scores: standard, then stretched along orthonormal axes, then scaled and
// moved column by column.
typedef struct {
  const double *mean, *scale, *axes, *stretch;
  int32_t n_axes;
} bell;

typedef struct {
  int32_t n, dim;
  const bell *parts;
  const double *log_shares;
} bell_mixture;

// For a block of scores: each part's log share plus its log density over the standard normal's, in
// one column a part. `work` has room for `dim` columns.
void bell_log_ratios(const bell_mixture *mix, const double *scores, double *work, double *out);

// Draws scores from the mixture, and makes inputs of them.
sampler score_sampler(bell_mixture mix, change_list inputs, copula join);

// Turns columns of log(share * q / p), one a part, into log(p / mixture). Uses them up.
void balance_weights(double *log_ratios, int32_t n, double *log_weight);

#endif
