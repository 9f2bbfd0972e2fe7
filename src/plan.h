// A plan says how one block of runs is drawn, weighted and evaluated.
#ifndef TAILTILT_PLAN_H
#define TAILTILT_PLAN_H

#include "program.h"
#include "weights.h"

// An R function of many runs. Matrices are by columns, `stride` apart.
typedef struct {
  void (*evaluate)(void *context, const double *x, int32_t rows, int32_t stride, uint64_t first_run,
                   double *values);
  void *context;
} batch_model;

typedef struct {
  int32_t dim;   // scalar inputs
  int32_t width; // values of one run
  change_list changes;
  const program *code; // NULL if the model gives the values
  batch_model model;
} plan;

// One thread's room for a block. `x` has a column of BLOCK runs for each scalar input.
typedef struct {
  double *x;
  weigher *weights;
  machine *evaluator;
} workspace;

workspace workspace_new(const plan *self);

// Fills `x` and the log weights. A block is always drawn whole, so a run's draws do not depend on
// how many runs were asked for.
void plan_draw(const plan *self, const workspace *room, uint64_t key, uint64_t block,
               double *log_weight);

// For a plan with a program: fills `width` columns of values.
void plan_evaluate(const plan *self, const workspace *room, double *values);

bool plan_runs_on_host(const plan *self);

#endif
