#include "round.h"

#include "host.h"
#include "threads.h"

#include <string.h>

// In doubles: the results of a round, and the inputs of a batch, should stay in cache.
static const double result_room = 1 << 17, batch_room = 1 << 17;
static const double most_batch_blocks = 16;

// Below this many operations, waking another thread costs more than it saves.
static const double least_shared_work = 2e6;

round_state round_new(const plan *what, uint64_t key, int32_t threads) {
  round_state self = {.what = what, .key = key};
  self.threads = plan_runs_on_host(what) ? 1 : usable_threads(threads);
  const double block_size = (what->width + 1.0) * BLOCK + (double)what->width * what->width;
  self.capacity =
      (int32_t)(what->code ? fmax(result_room / block_size, 2) * self.threads
                           : clamp(batch_room / BLOCK / what->dim, 1, most_batch_blocks));
  self.blocks = host_alloc(self.capacity, sizeof *self.blocks);
  self.rooms = host_alloc(self.threads, sizeof *self.rooms);
  self.work = host_alloc(self.threads, sizeof *self.work);
  if (!what->code) {
    self.batch_x = host_alloc((size_t)self.capacity * BLOCK, what->dim * sizeof(double));
    self.batch_values = host_alloc((size_t)self.capacity * BLOCK, what->width * sizeof(double));
  }
  return self;
}

// Short runs, of which a study makes thousands, pay only for the memory they use.
static void reserve(round_state *self, int32_t blocks, int32_t threads) {
  const int32_t width = self->what->width;
  for (; self->allocated < blocks; self->allocated++) {
    double *const columns = host_alloc(width + 1, BLOCK * sizeof *columns);
    self->blocks[self->allocated] = (block_result){columns, columns + BLOCK, moments_new(width), 0};
  }
  for (int32_t t = 0; t < threads; t++) {
    if (self->work[t]) continue;
    self->rooms[t] = workspace_new(self->what);
    self->work[t] = host_alloc(width, BLOCK * sizeof(double));
  }
}

static void summarise(block_result *block, double *work) {
  block->has_summary = true;
  for (int32_t k = 0; k < block->summary.width; k++)
    block->has_summary &=
        vec->all_sound(block->log_weight, block->values + (size_t)k * BLOCK, BLOCK);
  if (block->has_summary)
    moments_of_runs(&block->summary, block->log_weight, block->values, BLOCK, work);
}

static void compute_block(const round_state *self, int32_t thread, uint64_t first, int32_t b) {
  block_result *const block = &self->blocks[b];
  plan_draw(self->what, &self->rooms[thread], self->key, first + b, block->log_weight);
  plan_evaluate(self->what, &self->rooms[thread], block->values);
  summarise(block, self->work[thread]);
}

static void compute_compiled(round_state *self, uint64_t first, int32_t blocks) {
  const double work =
      (double)blocks * BLOCK * (4.0 * self->what->dim + self->what->code->n_operands);
  const int32_t threads = work < least_shared_work || blocks < 2 ? 1 : self->threads;
  reserve(self, blocks, threads);
  if (threads == 1) { // outside any parallel region, since a law may call R and R may jump
    for (int32_t b = 0; b < blocks; b++) compute_block(self, 0, first, b);
    return;
  }
#ifdef _OPENMP
#pragma omp parallel for num_threads(threads) schedule(guided)
#endif
  for (int32_t b = 0; b < blocks; b++) compute_block(self, this_thread(), first, b);
}

// The rows of a block that the model may see: those inside the inputs' support.
static int32_t rows_with_weight(const double *log_weight, int32_t *rows) {
  int32_t n = 0;
  for (int32_t i = 0; i < BLOCK; i++) {
    rows[n] = i;
    n += log_weight[i] > -INFINITY;
  }
  return n;
}

static int32_t draw_batch(const round_state *self, uint64_t from, uint64_t to, int32_t blocks) {
  const size_t stride = (size_t)self->capacity * BLOCK;
  int32_t total = 0, rows[BLOCK];
  for (int32_t b = 0; b < blocks; b++) {
    const uint64_t number = from / BLOCK + b;
    double *const log_weight = self->blocks[b].log_weight;
    plan_draw(self->what, self->rooms, self->key, number, log_weight);
    for (uint64_t i = 0, run = number * BLOCK; i < BLOCK; i++, run++)
      if (run < from || run >= to) log_weight[i] = -INFINITY;
    const int32_t n = rows_with_weight(log_weight, rows);
    for (size_t j = 0; j < (size_t)self->what->dim; j++) {
      const double *const column = self->rooms->x + j * BLOCK;
      double *const packed = self->batch_x + j * stride + total;
      if (n == BLOCK) memcpy(packed, column, BLOCK * sizeof *packed);
      for (int32_t i = 0; n < BLOCK && i < n; i++) packed[i] = column[rows[i]];
    }
    total += n;
  }
  return total;
}

static int32_t compute_batch(round_state *self, uint64_t from, uint64_t to, int32_t blocks) {
  reserve(self, blocks, 1);
  const batch_model *const model = &self->what->model;
  const int32_t stride = self->capacity * BLOCK, total = draw_batch(self, from, to, blocks);
  if (total > 0)
    model->evaluate(model->context, self->batch_x, total, stride, from, self->batch_values);
  const double *next = self->batch_values;
  for (int32_t b = 0; b < blocks; b++) {
    int32_t rows[BLOCK];
    block_result *const block = &self->blocks[b];
    const int32_t n = rows_with_weight(block->log_weight, rows);
    for (size_t k = 0; k < (size_t)self->what->width; k++)
      for (int32_t i = 0; i < n; i++) block->values[k * BLOCK + rows[i]] = next[k * stride + i];
    next += n;
    summarise(block, self->work[0]);
  }
  return total;
}

double round_compute(round_state *self, uint64_t from, uint64_t to) {
  const int32_t blocks = (int32_t)((to - 1) / BLOCK - from / BLOCK + 1);
  if (!self->what->code) return compute_batch(self, from, to, blocks);
  compute_compiled(self, from / BLOCK, blocks);
  return 0;
}
