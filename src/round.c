#include "round.h"

#include "host.h"

#include <string.h>

// In doubles: the results of a round, and the inputs of a batch, should stay in cache.
static const double result_room = 1 << 15, batch_room = 1 << 17, remote_room = 1 << 22;
static const double most_batch_blocks = 16;

// In seconds: less work than the first does not pay for starting threads, and each takes so much at
// a time that they seldom meet at the lock.
static const double least_shared_time = 3e-4, chunk_time = 6e-5;
static const double operation_time = 3e-10;
static const double transfer_time = 5e-7; // for a block's rows to pass between two cores' caches

round_state round_new(const plan *what, uint64_t key, int32_t threads, run_source elsewhere) {
  round_state self = {.what = what, .key = key, .elsewhere = elsewhere};
  self.threads = elsewhere.fetch || plan_runs_on_host(what) ? 1 : usable_threads(threads);
  self.least_blocks = elsewhere.fetch ? 2 * elsewhere.workers : self.threads;
  const double block_size = (what->width + 1.0) * BLOCK + (double)what->width * what->width;
  if (elsewhere.fetch || what->code) {
    const double room = (elsewhere.fetch ? remote_room : result_room) / block_size;
    self.capacity = (int32_t)fmax(fmax(room, 2) * self.threads, self.least_blocks);
  } else {
    self.capacity = (int32_t)clamp(batch_room / BLOCK / what->dim, 1, most_batch_blocks);
    self.runs = batch_new(what, self.capacity);
  }
  if (what->code)
    self.block_time = operation_time * BLOCK * (what->source.work + what->code->n_operands);
  self.blocks = host_alloc(2 * (size_t)self.capacity, sizeof *self.blocks);
  self.rooms = host_alloc(self.threads, sizeof *self.rooms);
  self.work = host_alloc(self.threads, sizeof *self.work);
  self.own_rows = host_alloc(self.threads, sizeof *self.own_rows);
  return self;
}

// Short runs, of which a study makes thousands, pay only for the memory they use.
static void reserve(round_state *self, int32_t blocks, int32_t threads) {
  const size_t width = (size_t)self->what->width;
  if (blocks > self->allocated) {
    // Summaries lie side by side, so that the tally reads them as one stream.
    const size_t n = (size_t)(blocks - self->allocated);
    column_moments *const columns = host_alloc(n, width * sizeof *columns);
    double *const comoments = host_alloc(n, width * width * sizeof *comoments);
    for (size_t b = 0; b < n; b++) {
      double *const rows = host_alloc(width + 1, BLOCK * sizeof *rows);
      self->blocks[self->allocated++] = (block_result){
          .log_weight = rows,
          .values = rows + BLOCK,
          .summary = {(int32_t)width, 0, columns + b * width, comoments + b * width * width}};
    }
  }
  for (int32_t t = 0; t < threads; t++) {
    if (self->work[t]) continue;
    if (!self->elsewhere.fetch) self->rooms[t] = workspace_new(self->what);
    self->work[t] = host_alloc(width, BLOCK * sizeof(double));
    if (self->threads > 1) self->own_rows[t] = host_alloc(width + 1, BLOCK * sizeof(double));
  }
}

// `rows` has the log weights, then the values.
static void summarise(block_result *block, const double *rows, double *work) {
  block->has_summary = true;
  for (size_t k = 1; k <= (size_t)block->summary.width; k++)
    block->has_summary &= vec->all_sound(rows, rows + k * BLOCK, BLOCK);
  if (block->has_summary) moments_of_runs(&block->summary, rows, rows + BLOCK, BLOCK, work);
}

static void compute_rows(const round_state *self, int32_t thread, uint64_t number, double *rows) {
  plan_draw(&self->rooms[thread], self->key, number, rows);
  plan_evaluate(&self->rooms[thread], NULL, rows, rows + BLOCK, NULL);
}

static void compute_block(const void *context, int32_t thread, uint64_t number) {
  const round_state *const self = context;
  block_result *const block = round_block(self, number * BLOCK);
  const bool lacks_rows = self->spares_rows;
  double *const rows = lacks_rows ? self->own_rows[thread] : block->log_weight;
  __builtin_prefetch(block->summary.columns, 1);
  __builtin_prefetch(block->summary.comoments, 1);
  compute_rows(self, thread, number, rows);
  summarise(block, rows, self->work[thread]);
  block->lacks_rows = lacks_rows;
}

void round_need_rows(round_state *self, uint64_t run) {
  block_result *const block = round_block(self, run);
  if (block->lacks_rows) compute_rows(self, 0, run / BLOCK, block->log_weight);
  block->lacks_rows = false;
  self->rows_needed++;
}

static void compute_alone(round_state *self, int32_t blocks) {
  reserve(self, blocks, 1);
  const double started = seconds_now();
  for (int32_t b = 0; b < blocks; b++) compute_block(self, 0, self->origin + b);
  self->block_time = (seconds_now() - started) / blocks;
}

static void compute_shared(round_state *self, uint64_t first, int32_t blocks, double ahead) {
  const double ring = 2.0 * self->capacity, started = seconds_now();
  const uint64_t limit = first + (uint64_t)clamp(ceil(ahead / BLOCK) - (double)first, blocks, ring);
  reserve(self, (int32_t)fmin((double)(limit - self->origin), ring), self->threads);
  // The tally seldom needs more than a summary. Then it is cheaper to compute those blocks again.
  const double time_again = (self->rows_needed + 1) * self->block_time * self->threads;
  const bool spares_rows = self->helpers && time_again < blocks * transfer_time;
  if (spares_rows != self->spares_rows) self->spares_rows = spares_rows;
  if (!self->helpers)
    self->helpers = crew_new(self->threads, (crew_task){compute_block, self}, first);
  crew_work(self->helpers, first + blocks, limit,
            (int32_t)clamp(chunk_time / self->block_time, 1, self->capacity));
  self->block_time = (seconds_now() - started) * self->threads / blocks;
  self->rows_needed = 0;
}

// The model is spared the runs of a block that lie outside the round.
static void draw_within(const round_state *self, int32_t b, uint64_t from, uint64_t to) {
  double *const log_weight = self->blocks[b].log_weight;
  plan_draw(self->rooms, self->key, from / BLOCK + b, log_weight);
  for (uint64_t i = 0, run = (from / BLOCK + b) * BLOCK; i < BLOCK; i++, run++)
    if (run < from || run >= to) log_weight[i] = -INFINITY;
}

static double compute_in_r(round_state *self, uint64_t from, uint64_t to, int32_t blocks) {
  const bool is_batched = self->what->given.kind == GIVEN_ALL;
  double calls = 0;
  for (int32_t b = 0; b < blocks; b++) {
    block_result *const block = &self->blocks[b];
    draw_within(self, b, from, to);
    if (is_batched)
      batch_add(&self->runs, self->rooms->x, block->log_weight, (from / BLOCK + b) * BLOCK);
    else
      plan_evaluate(self->rooms, &self->runs, block->log_weight, block->values, &calls);
  }
  calls += batch_evaluate(&self->runs);
  for (int32_t b = 0, row = 0; is_batched && b < blocks; b++)
    row = batch_take(&self->runs, row, self->blocks[b].log_weight, self->blocks[b].values);
  return calls;
}

static double fetch(const round_state *self, uint64_t from, uint64_t to, int32_t blocks) {
  const double *const answer = self->elsewhere.fetch(self->elsewhere.context, from, to);
  for (int32_t b = 0; b < blocks; b++) {
    const uint64_t start = (from / BLOCK + b) * BLOCK;
    const uint64_t first = start > from ? start : from,
                   end = start + BLOCK < to ? start + BLOCK : to;
    double *const columns = self->blocks[b].log_weight; // the values follow
    fill_column(columns, -INFINITY);
    for (size_t k = 0; k <= (size_t)self->what->width; k++)
      memcpy(columns + k * BLOCK + (first - start), answer + 1 + k * (to - from) + (first - from),
             (end - first) * sizeof *answer);
  }
  return answer[0];
}

double round_compute(round_state *self, uint64_t from, uint64_t to, double ahead) {
  const int32_t blocks = (int32_t)((to - 1) / BLOCK - from / BLOCK + 1);
  if (!self->helpers) self->origin = from / BLOCK;
  const double time_ahead = fmax(blocks, (ahead - (double)from) / BLOCK) * self->block_time;
  const bool is_worth_sharing = self->threads > 1 && blocks > 1 && time_ahead > least_shared_time;
  if (self->helpers || is_worth_sharing) {
    compute_shared(self, from / BLOCK, blocks, ahead);
    return 0;
  }
  if (self->what->code && !self->elsewhere.fetch) {
    compute_alone(self, blocks);
    return 0;
  }
  reserve(self, blocks, 1);
  const double calls = (self->elsewhere.fetch ? fetch(self, from, to, blocks)
                                              : compute_in_r(self, from, to, blocks));
  for (int32_t b = 0; b < blocks; b++)
    summarise(&self->blocks[b], self->blocks[b].log_weight, self->work[0]);
  return calls;
}
