#include "engine.h"

#include "host.h"
#include "threads.h"

static const double report_seconds = 0.2;

typedef struct {
  const stop_rule *rule;
  tally *runs;
  round_state *round;
} engine;

static bool is_sound(const block_result *block, int32_t row) {
  if (block->log_weight[row] == -INFINITY) return true;
  for (size_t k = 0; k < (size_t)block->summary.width; k++)
    if (!isfinite(block->values[k * BLOCK + row])) return false;
  return isfinite(block->log_weight[row]);
}

// Tallies rows `from` to `to` - 1 of a block, or those before the first unsound one.
static bool tally_rows(engine *self, block_result *block, int32_t from, int32_t to) {
  const bool is_whole = to - from == BLOCK && block->has_summary;
  if (!is_whole || tally_needs_rows(self->runs, &block->summary))
    round_need_rows(self->round, (uint64_t)self->runs->sums.n);
  if (is_whole) {
    tally_add_block(self->runs, &block->summary, block->log_weight, block->values);
    return true;
  }
  int32_t n = 0;
  while (from + n < to && is_sound(block, from + n)) n++;
  tally_add_rows(self->runs, block->log_weight + from, block->values + from, n);
  return from + n == to;
}

// Summaries come from the caches of other threads, and waiting for each would outlast its merge.
static void prefetch_summaries(const round_state *round, uint64_t from, uint64_t to) {
  for (uint64_t run = from; round->helpers && run < to; run += BLOCK) {
    const moments *const summary = &round_block(round, run)->summary;
    __builtin_prefetch(summary->columns);
    __builtin_prefetch(summary->comoments);
  }
}

static stop_reason tally_round(engine *self, uint64_t from, uint64_t to) {
  prefetch_summaries(self->round, from, to);
  for (uint64_t run = from; run < to;) {
    const uint64_t start = run / BLOCK * BLOCK;
    const uint64_t check = (uint64_t)next_check(self->rule, (double)run);
    uint64_t end = start + BLOCK < to ? start + BLOCK : to;
    block_result *const block = round_block(self->round, run);
    if (check < end && (!block->has_summary || end - run < BLOCK ||
                        may_stop_within(self->rule, self->runs, &block->summary)))
      end = check;
    if (!tally_rows(self, block, (int32_t)(run - start), (int32_t)(end - start)))
      return STOP_UNSOUND;
    if (end == check && is_precise(self->rule, self->runs)) return STOP_PRECISE;
    run = end;
  }
  return (double)to >= self->rule->max_n ? STOP_MAX_N : RUNNING;
}

// Runs computed past the stopping point are wasted, so a round goes only part of the way to where
// the rule should be met. Calls of an R model are dear, and it goes less far for them.
static uint64_t round_end(const engine *self, double most_blocks) {
  const double n = self->runs->sums.n, stride = self->round->what->code ? 1 : 0.5;
  const double expected = expected_length(self->rule, self->runs);
  const double ahead =
      self->rule->rel_error == 0 ? expected - n : fmin((expected - n) * stride, 3 * n);
  const double goal = next_check(self->rule, n + fmax(ahead - 1, 0));
  const double blocks = fmin(floor(n / BLOCK) + most_blocks, ceil(goal / BLOCK));
  const double batch_runs = self->round->what->batch_runs;
  const double most = batch_runs > 0 ? batch_runs : INFINITY;
  return (uint64_t)fmin(fmin(blocks * BLOCK, n + most), self->rule->max_n);
}

// Rounds are sized by the clock. In C, that keeps interrupts prompt. R answers interrupts itself,
// so there it only bounds the work that one can lose.
static double next_round_blocks(const round_state *round, double blocks, double took,
                                double time_left) {
  const double longest = round->elsewhere.fetch ? 10 : (round->what->code ? 0.02 : 1);
  const double allowed = fmin(longest, time_left / 4);
  const double affordable = took > 0 ? floor(blocks * allowed / took) : INFINITY;
  const double growth = round->elsewhere.fetch ? 64 : 4;
  return clamp(fmin(growth * blocks, affordable), round->least_blocks, round->capacity);
}

stop_reason engine_run(round_state *round, const stop_rule *rule, observer watcher, tally *runs) {
  engine self = {rule, runs, round};
  const double started = seconds_now();
  double now = started, reported = started, most_blocks = round->least_blocks;
  stop_reason reason = runs->sums.n < rule->max_n ? RUNNING : STOP_MAX_N;
  if (runs->sums.n > 0 && is_precise(rule, runs)) reason = STOP_PRECISE;
  while (reason == RUNNING) {
    const uint64_t from = (uint64_t)runs->sums.n, to = round_end(&self, most_blocks);
    runs->calls += round_compute(round, from, to, fmin(expected_length(rule, runs), rule->max_n));
    reason = tally_round(&self, from, to);
    if (round->what->code) runs->calls += runs->sums.n - (double)from;

    const double took = seconds_now() - now, time_left = rule->max_time - (now + took - started);
    now += took;
    if (reason != RUNNING) break;
    if (time_left <= 0) return STOP_MAX_TIME;
    most_blocks = next_round_blocks(round, ceil((double)(to - from) / BLOCK), took, time_left);
    host_check_interrupt();
    if (watcher.report && (now - reported >= report_seconds || round->what->batch_runs > 0)) {
      reported = now;
      watcher.report(watcher.context, runs, fmin(expected_length(rule, runs), rule->max_n));
    }
  }
  return reason;
}
