// A plan says how one block of runs is drawn, weighted and evaluated.
#ifndef TAILTILT_PLAN_H
#define TAILTILT_PLAN_H

#include "conditional.h"
#include "model.h"
#include "sampler.h"

typedef struct {
  int32_t dim;   // columns that the sampler fills
  int32_t width; // values of one run
  sampler source;
  const program *code; // NULL if the model gives the values
  batch_model model;
  conditional given;
  bool is_quasi;      // the runs are those of quasi.h
  int32_t batch_runs; // if not 0, runs are so costly that no round may have more
  bool is_observed;   // the last value is a log likelihood, which joins the weight and leaves a 1
} plan;

// One thread's room for a block.
typedef struct {
  const plan *what;
  double *x;
  void *sampler_room;
  machine *evaluator, *helper;
} workspace;

workspace workspace_new(const plan *self);

// Fills `x` and the log weights. A block is always drawn whole, so a run's draws do not depend on
// how many runs were asked for.
void plan_draw(const workspace *room, uint64_t key, uint64_t block, double *log_weight);

// Runs on their way to the model, which sees only those with weight. Columns are `stride` apart.
typedef struct {
  const plan *what;
  int32_t rows, stride;
  double *x, *runs, *values;
} batch;

batch batch_new(const plan *what, int32_t blocks);
void batch_add(batch *self, const double *x, const double *log_weight, uint64_t first_run);
// Calls the model, and empties the batch. Returns the number of runs that it held.
int32_t batch_evaluate(batch *self);
// Hands one block its values, from row `from` on. Returns the next block's row.
int32_t batch_take(const batch *self, int32_t from, double *log_weight, double *values);

// Fills `width` columns of values for one block. `calls` counts the runs given to a model, for
// which `runs` is needed.
void plan_evaluate(const workspace *room, batch *runs, double *log_weight, double *values,
                   double *calls);

bool plan_runs_on_host(const plan *self);

#endif
