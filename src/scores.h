// Standard normal space: each input as an increasing function of a normal score.
#ifndef TAILTILT_SCORES_H
#define TAILTILT_SCORES_H

#include "change.h"

// A Gaussian copula on some continuous scalar columns. Without one, `n` is 0.
typedef struct {
  int32_t n;
  const int32_t *columns;
  const law *joint; // of their scores
} copula;

// In place, for n a multiple of RNG_LANES.
void law_from_scores(const law *self, double *x, int32_t n);
// The log of the normal probability beyond a score, on its own side, and the quantile there.
double log_nearer_tail(double score);
double quantile_at_score(const law *self, double score);

double law_score(const law *self, double x);

// The values above `after` and at most `up_to`, measured from the nearer tail.
typedef struct {
  double log_beyond, log_mass, beyond, mass;
  bool is_low;
} score_cell;

score_cell law_cell(const law *self, double after, double up_to);
// A normal score that is conditioned on the cell, by inversion.
double score_in_cell(score_cell cell, double uniform);
// Turns the numbers of n cells into such scores.
void draw_in_cells(const score_cell *cells, rng *stream, double *x, int32_t n);

// An atom stands for a range of scores, and so does a draw that was clamped to an end.
double random_score(const law *self, double x, rng *stream);

// Turns a block of independent scores into draws of the original laws. `work` has room for the
// copula's columns.
void inputs_from_scores(change_list inputs, copula join, double *x, double *work);

// The inverse. Where many scores give one value, it draws among them as the normal law would.
void scores_from_inputs(change_list inputs, copula join, rng *stream, double *x, double *work);
// The same for the columns of one input, which no copula joins.
void input_to_scores(const change *one, rng *stream, double *x);

// Adds the log density of the copula at a block of its scores, times `sign`. Uses up the scores.
void copula_weigh(copula join, double *scores, double sign, double *log_weight);

#endif
