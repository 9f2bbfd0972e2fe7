// A sampler fills the columns of one block of runs, and gives each run its log weight.
#ifndef TAILTILT_SAMPLER_H
#define TAILTILT_SAMPLER_H

#include "host.h"
#include "vec.h"

#include <stdbool.h>
#include <stddef.h>

enum { UNKNOWN_WORK = 1 << 30 };

typedef struct {
  const void *data;
  // Optional, on the main thread: one thread's room, given the columns that it will fill.
  void *(*prepare)(const void *data, const double *x);
  void (*draw)(const void *data, void *room, rng *stream, double *x, double *log_weight);
  double work; // a rough count of the operations in one run, or UNKNOWN_WORK
  bool runs_on_host;
  // Optional: the log weights of whatever the columns hold.
  void (*weigh)(const void *data, void *room, double *x, double *log_weight);
  // Optional: a sum that each draw leaves behind, and that the event may need too.
  known_sum (*sum)(const void *room);
} sampler;

// Draws rows of a table that has `dim` columns of `n` states, sorted with the last column first.
sampler table_sampler(const double *states, const double *log_prob, const double *log_weight,
                      int32_t n, int32_t dim);

typedef void (*allocator)(const double *log_shares, int32_t n, rng *stream, int32_t *part_of_run);

// Shares a block's runs out among the parts of a mixture. The counts are fixed to within one, yet
// each run taken alone is a draw from the mixture, so any number of runs is unbiased.
void allocate_runs(const double *log_shares, int32_t n, rng *stream, int32_t *part_of_run);

// The same by lot. Where the parts differ more than the runs within them, fixed counts would make
// the usual standard error far too large.
void draw_parts(const double *log_shares, int32_t n, rng *stream, int32_t *part_of_run);

// Lists the runs that went to one part, and returns their number.
int32_t runs_of_part(const int32_t *part_of_run, int32_t part, int32_t *rows);

static inline double *new_columns(int32_t n) { return host_alloc(n, BLOCK * sizeof(double)); }

static inline double *column_at(double *x, int32_t j) { return x + (size_t)j * BLOCK; }

static inline void fill_column(double *column, double value) {
  for (int32_t i = 0; i < BLOCK; i++) column[i] = value;
}

#endif
