// Samplers for inputs.
#ifndef TAILTILT_SAMPLER_INPUTS_H
#define TAILTILT_SAMPLER_INPUTS_H

#include "cells.h"
#include "program.h"
#include "sampler.h"
#include "scores.h"
#include "weights.h"

// Draws from one proposal, or from a mixture of them weighed by the balance heuristic. Under a
// copula, each proposal changes the margins and keeps the copula.
sampler proposal_sampler(const proposal *parts, const double *log_shares, int32_t n, int32_t dim,
                         copula join, allocator allocate);

// A block in other coordinates than its scores. Components with the same `key` have the same ones.
typedef struct {
  const void *key;                   // NULL until a component has found those of this block
  double *values, *work, *log_ratio; // a column for each input, the same, and one
} block_coordinates;

// Some of a block's scores, side by side.
typedef struct {
  const int32_t *columns;
  int32_t dim; // 0 until a component has gathered some of this block
  double *scores;
} gathered_scores;

// One thread's room for a mixture. Components that cut a column alike share its `cells`.
typedef struct {
  double *work, *log_ratios; // a column for each input, and for each component
  int32_t *cells;
  const cell_index **cuts; // by which each column's cells were found in this block, if they were
  void **own;              // each component's own room
  block_coordinates *coordinates;
  gathered_scores *gathered;
} score_room;

// A component of a mixture for the scores.
typedef struct {
  const void *data;
  // Turns the standard normal scores in these rows of a block into draws of the component.
  void (*draw)(const void *data, void *own, rng *stream, const int32_t *rows, int32_t n,
               double *scores);
  // Adds the log of its density over the standard normal's.
  void (*add_log_ratio)(const void *data, void *own, const double *scores, const score_room *room,
                        double *out);
  // Optional, on the main thread: one thread's own room.
  void *(*prepare)(const void *data, const score_room *room);
  const void *key; // of the coordinates that it uses, if any
  bool runs_on_host;
} component;

// As `prepare`, for a component that needs no more room than that.
static inline void *shared_coordinates(const void *data, const score_room *room) {
  (void)data;
  return room->coordinates;
}

// Standard, then stretched along orthonormal axes, then scaled and moved column by column.
typedef struct {
  const double *mean, *scale, *axes, *stretch;
  int32_t n_axes, dim;
} normal_shape;

component normal_component(normal_shape shape);
double shape_log_volume(normal_shape shape);

// The log of a normal density over the standard one, less that of its scale.
static inline parabola normal_log_ratio(double mean, double scale) {
  return (parabola){mean, mean * mean / 2, mean, (1 - 1 / (scale * scale)) / 2};
}

// Independent scores, each from a reweighted standard normal law, or else NULL. Any `rest` draws
// those that have none, and must leave the others standard.
component separable_component(const law *const *laws, int32_t dim, component rest);

// All the scores in order, as n blocks of so many rows and parts, part by part. A block has one
// row, or more rows than parts.
typedef struct {
  int32_t n, dim;
  const int32_t *rows, *parts;
} block_layout;

// There are no more moments than scores. `frames` has room for the scores.
int32_t moment_count(block_layout layout);
double moment_log_constant(block_layout layout); // that `log_ratio` leaves out
void sample_moments(block_layout layout, const double *scores, double *frames, double *moments,
                    double *log_ratio);

// `inner` is a normal component for the moments.
component moments_component(block_layout layout, component inner, const void *key);

// Turns a column of chi-squares into their signed root deviances. Takes from `log_ratio` the log of
// their density over the normal one, all but its constant.
void to_deviances(double *x, double freedom, double *log_ratio);
double deviance_log_constant(double freedom);
double chi_at_deviance(double c, double freedom);

// `inner` is a normal component for the scores along the axes, and the deviance of the rest.
component radial_component(const double *axes, int32_t n_axes, int32_t dim, component inner,
                           const void *key);

typedef struct {
  int32_t n, dim;
  const component *parts;
  const int32_t *order; // of work, in which the parts with one key come together
  const double *log_shares;
  const double *axis; // optional: a unit vector, along which quasi-random points are most even
} score_mixture;

// The scores are those of n_rows rows, part by part.
component rows_component(score_mixture row, int32_t n_rows);

// A component for the `dim` scores numbered `columns`. With a `dim` of 0 it is given them all, and
// must leave those of the other factors alone.
typedef struct {
  component law;
  const int32_t *columns;
  int32_t dim;
} factor;

component product_component(const factor *factors, int32_t n);

// The program gives the shift of each of n `columns`, and then the scale of each.
typedef struct {
  int32_t n, dim;
  const int32_t *columns;
  const program *code;
  change_list inputs;
  copula join;
} centring;

typedef struct {
  double *x, *to;
  machine *evaluator;
} centring_room;

centring_room *centring_room_new(const centring *map);
// Fills `room->to` with a block's centred coordinates, or with the scores that have these. Adds the
// log density that standard centred coordinates would give the scores, over the standard one.
void change_centring(const centring *map, const centring_room *room, const double *from,
                     bool is_inverse, double *log_ratio);
// `inner` is a normal component for the centred coordinates.
component centred_component(centring map, component inner);

// Fills a block with the mixture's scores.
void draw_score_mixture(const score_mixture *mix, const score_room *room, rng *stream,
                        double *scores);

score_room *score_room_new(const score_mixture *mix);

// Fills the room's `log_ratios` with each component's log ratio, times its share.
void component_log_ratios(const score_mixture *mix, const double *scores, const score_room *room);

// The log weights of a block of scores.
void weigh_score_mixture(const score_mixture *mix, const double *scores, const score_room *room,
                         double *log_weight);

// Draws scores from the mixture, and makes inputs of them.
sampler score_sampler(score_mixture mix, change_list inputs, copula join);

// Each run picks one of so many `points` of the mixture. Its odds are its weight times the guess,
// which gives logs, plus a floor.
typedef struct {
  score_mixture mix;
  change_list inputs;
  copula join;
  batch_model guess;
  int32_t points;
  double log_floor;
} resampling;

sampler resampled_sampler(resampling how);

// Samplers of any kind that can weigh, and then a mixture for the scores, which may be empty.
typedef struct {
  int32_t n;
  const sampler *members;
  score_mixture scores;
  const double *log_shares; // of the members, and last of the scores
  change_list inputs;
  copula join;
} sampler_mixture;

sampler mixed_sampler(sampler_mixture mix);

// Turns columns of log(share * q / p), one a part, into log(p / mixture).
void balance_weights(const double *log_ratios, int32_t n, double *log_weight);

#endif
