// Two-stage biasing (Glasserman and Li, 2005). Given some factors, a sum has independent terms,
// each a coefficient times a count that one normal score decides. The factors are drawn from a
// mixture, and the counts are then twisted, run by run, until the sum's mean is at the threshold.
#ifndef TAILTILT_TWO_STAGE_H
#define TAILTILT_TWO_STAGE_H

#include "sampler_inputs.h"

// A count that is 1 if its score is below a cut, or one that is Poisson with a mean.
typedef enum { TERM_BELOW, TERM_POISSON } term_kind;

// Terms of one group have the same kind, coefficient and parameter.
typedef struct {
  term_kind kind;
  double coefficient, copies;
} term_group;

typedef struct {
  int32_t column, group;
  double direction; // the sign of the score
} term;

typedef struct {
  int32_t n_factors, n_groups, n_terms;
  const int32_t *factor_columns;
  change_list factors;
  copula join;
  const program *code; // of the factors: what the terms must add up to, and each group's parameter
  const term_group *groups;
  const term *terms;
} factor_model;

// One thread's room for the twists of a block.
typedef struct {
  const factor_model *model;
  double *factors, *work;
  machine *parameters;
  double *means; // of each group's count, untwisted; for TERM_BELOW, signed as the nearer tail
  double needed[BLOCK], theta[BLOCK], cgf[BLOCK];
} inner_twist;

static inline double chance_below(double signed_tail) {
  return signed_tail + (signbit(signed_tail) ? 1 : 0);
}

// The twist of one count is held within this, so that its exponential is a double.
enum { MOST_LOG_TWIST = 300 };

inner_twist *inner_twist_new(const factor_model *model);

// From the `factors`. Each run's twist depends on that run alone.
void inner_twist_solve(inner_twist *self);

component two_stage_component(factor_model model, score_mixture of_factors);

#endif
