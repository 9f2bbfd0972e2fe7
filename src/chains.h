// Markov chains in standard normal space, a block at a time.
#ifndef TAILTILT_CHAINS_H
#define TAILTILT_CHAINS_H

#include "model.h"
#include "program.h"
#include "scores.h"

// A target gives two values for each point: the log of its size, and its margin. A program reads
// the inputs; without one, R is called with the scores.
typedef struct {
  int32_t dim;
  change_list inputs;
  copula join;
  const program *code;
  batch_model model;
} target;

// One thread's room for a block.
typedef struct {
  const target *of;
  double *x, *work;
  machine *evaluator;
} target_room;

bool target_runs_on_host(const target *self);
target_room target_room_new(const target *of);
void target_evaluate(const target_room *room, const double *scores, int32_t rows, double *values);

// The columns of a chain's state. With a finite level it keeps the standard law above that margin,
// and otherwise that law times the size. Its memory is about its correlation with its start.
enum { LOG_SIZE, MARGIN, NUDGE_STEP, REDRAW_SHARE, MEMORY, LEVEL, STATE_COLUMNS };

typedef struct {
  int32_t first_turn, turns;
  double acceptance, pace; // that steps adapt towards, and how fast
  bool is_pooled;          // all chains of a block adapt as one
  const double *direction; // a unit vector, along which a nudge is `shortening` times as long
  double shortening;
} move_rule;

typedef struct {
  target_room sizes;
  double *scores, *proposed, *state;
  int32_t rows;
} chain_block;

chain_block chain_block_new(const target *of);
void move_chains(const chain_block *self, const move_rule *rule, rng *stream);

#endif
