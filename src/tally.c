#include "tally.h"

#include "host.h"
#include "numeric.h"
#include "rng.h"

#include <string.h>

tally tally_new(int32_t width, bool is_ratio, int32_t keep) {
  tally self = {.sums = moments_new(width), .is_ratio = is_ratio, .keep = keep};
  self.largest = host_alloc(width, LARGEST_TERMS * sizeof(double));
  for (size_t i = 0; i < (size_t)width * LARGEST_TERMS; i++) self.largest[i] = -INFINITY;
  self.open = host_alloc(width + 1, BLOCK * sizeof(double));
  self.work = host_alloc(width, BLOCK * sizeof(double));
  self.closed = moments_new(width);
  self.piece = moments_new(width);
  self.kept = host_alloc(keep, kept_fields(&self) * sizeof(double));
  self.history = host_alloc(HISTORY_POINTS, history_fields(&self) * sizeof(double));
  return self;
}

static void replace_smallest(double *heap, double term) {
  int32_t at = 0;
  for (int32_t child = 1; child < LARGEST_TERMS; at = child, child = 2 * at + 1) {
    child += child + 1 < LARGEST_TERMS && heap[child + 1] < heap[child];
    if (heap[child] >= term) break;
    heap[at] = heap[child];
  }
  heap[at] = term;
}

static void note_largest(double *heap, const double *log_weight, const double *value, int32_t n) {
  for (int32_t i = 0; i < n; i++) {
    // log(x) <= x - 1 rules out most terms without a log.
    const double size = fabs(value[i]), most = size == 0 ? -INFINITY : log_weight[i] + (size - 1);
    if (!(most > heap[0])) continue;
    const double term = size == 1 ? most : log_weight[i] + log(size);
    if (term > heap[0]) replace_smallest(heap, term);
  }
}

static void keep_hits(tally *self, const double *log_weight, const double *values, int32_t n) {
  const size_t width = (size_t)self->sums.width;
  for (int32_t i = 0; i < n && self->n_kept < self->keep; i++) {
    double *const row = self->kept + (size_t)self->n_kept * kept_fields(self);
    bool is_hit = false;
    for (size_t k = 0; k < width; k++) is_hit |= (row[2 + k] = values[k * BLOCK + i]) != 0;
    row[0] = self->sums.n + i;
    row[1] = log_weight[i];
    self->n_kept += is_hit && log_weight[i] > -INFINITY;
  }
}

static void extend_history(tally *self) {
  double *row = self->history + (size_t)self->n_history * history_fields(self);
  if (self->n_history == HISTORY_POINTS) return;
  if (self->n_history > 0 && self->sums.n < 1.09 * row[-history_fields(self)]) return;
  self->n_history++;
  *row++ = self->sums.n;
  for (int32_t k = 0; k < tally_quantities(self); k++) {
    const estimate now = tally_estimate(self, k);
    *row++ = now.log_scale;
    *row++ = now.mean;
    *row++ = now.variance;
  }
}

static double *heap_of(const tally *self, int32_t column) {
  return self->largest + (size_t)column * LARGEST_TERMS;
}

static bool has_large_term(const tally *self, const moments *summary, int32_t column) {
  return summary->columns[column].log_largest > heap_of(self, column)[0];
}

bool tally_needs_rows(const tally *self, const moments *summary) {
  for (int32_t k = 0; k < summary->width; k++) {
    const bool has_hit_to_keep = summary->columns[k].hits > 0 && self->n_kept < self->keep;
    if (has_hit_to_keep || has_large_term(self, summary, k)) return true;
  }
  return false;
}

void tally_add_block(tally *self, const moments *summary, const double *log_weight,
                     const double *values) {
  if (tally_needs_rows(self, summary)) {
    for (int32_t k = 0; k < summary->width; k++)
      if (has_large_term(self, summary, k))
        note_largest(heap_of(self, k), log_weight, values + (size_t)k * BLOCK, BLOCK);
    keep_hits(self, log_weight, values, BLOCK);
  }
  if (self->replicates) replicates_add(self->replicates, self->sums.n, summary);
  // A merge changes both its arguments, and the summary may belong to another thread's cache.
  moments_copy(&self->piece, summary);
  moments_merge(&self->sums, &self->piece);
  extend_history(self);
}

void tally_add_rows(tally *self, const double *log_weight, const double *values, int32_t n) {
  if (n == 0) return;
  const size_t width = (size_t)self->sums.width, bytes = (size_t)n * sizeof *values;
  memcpy(self->open + self->n_open, log_weight, bytes);
  for (size_t k = 0; k < width; k++) {
    note_largest(heap_of(self, (int32_t)k), log_weight, values + k * BLOCK, n);
    memcpy(self->open + (k + 1) * BLOCK + self->n_open, values + k * BLOCK, bytes);
  }
  keep_hits(self, log_weight, values, n);

  if (self->n_open == 0) moments_copy(&self->closed, &self->sums);
  self->n_open += n;
  for (int32_t i = self->n_open; i < padded(self->n_open); i++) self->open[i] = -INFINITY;
  moments_of_runs(&self->piece, self->open, self->open + BLOCK, self->n_open, self->work);
  if (self->replicates && self->n_open == BLOCK)
    replicates_add(self->replicates, self->closed.n, &self->piece);
  moments_copy(&self->sums, &self->closed);
  moments_merge(&self->sums, &self->piece);
  if (fmod(self->sums.n, BLOCK) == 0) self->n_open = 0;
  extend_history(self);
}

void tally_pool(tally *self, tally *other) {
  for (int32_t k = 0; k < self->sums.width; k++)
    for (int32_t i = 0; i < LARGEST_TERMS; i++)
      if (heap_of(other, k)[i] > heap_of(self, k)[0])
        replace_smallest(heap_of(self, k), heap_of(other, k)[i]);
  moments_merge(&self->sums, &other->sums);
  if (!other->replicates) self->replicates = NULL;
  if (self->replicates) replicates_merge(self->replicates, other->replicates, self->sums.width);
  self->calls += other->calls;
  self->n_open = 0;
  extend_history(self);
}
