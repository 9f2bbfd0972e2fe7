// A Markov recursion, one path a lane. Live paths are packed at the front of the block.
#include "host.h"
#include "sampler_inputs.h"
#include "system.h"
#include "threads.h"

#include <string.h>

enum { EVENT, END, REGIME, TEST_WIDTH };

typedef struct {
  int32_t row, way, regime;
  bool is_biased;
  double log_weight, hits, best;
} path;

typedef struct {
  const path_model *model;
  double *x, *draws; // the first has the inputs, then the state
  double *updated, *tested, *margins;
  double *log_ratios; // of share times density, a column for each way that is weighed
  machine *update, *test, *margin;
  weigher **weighers;
  path live[BLOCK];
  int32_t n;
  double total_steps;
} path_room;

static int32_t plain_proposal(const path_model *model) {
  return model->first_of_way[model->n_ways];
}

static int32_t proposal_on(const path_model *model, int32_t way, int32_t regime) {
  const int32_t first = model->first_of_way[way];
  return model->first_of_way[way + 1] - first > 1 ? first + regime : first;
}

static int32_t regime_columns(const path_model *model) {
  return 1 + model->update.width - model->n_state;
}

static int32_t first_cell_column(const path_model *model) {
  return 2 + model->n_regimes * regime_columns(model);
}

static int32_t outcome_columns(const path_model *model) {
  if (model->mode == PATH_PILOT) return first_cell_column(model) + model->n_cells;
  return model->mode == PATH_STEADY ? 2 : 1;
}

int32_t path_columns(const path_model *model) { return outcome_columns(model) + model->n_state; }

static double *new_columns(int32_t n) { return host_alloc(n, BLOCK * sizeof(double)); }

static machine *bind_stage(path_stage stage, const double *x) {
  return stage.code ? machine_new(stage.code, x) : NULL;
}

static void *prepare(const void *data, const double *out) {
  (void)out;
  const path_model *const model = data;
  path_room *const room = host_alloc(1, sizeof *room);
  room->model = model;
  room->x = new_columns(model->n_inputs + model->n_state);
  room->draws = new_columns(model->n_inputs);
  room->updated = new_columns(model->update.width);
  room->tested = new_columns(TEST_WIDTH);
  room->margins = new_columns(model->margins.width);
  room->log_ratios = new_columns(model->n_weighed);
  room->update = bind_stage(model->update, room->x);
  room->test = bind_stage(model->test, room->x);
  room->margin = bind_stage(model->margins, room->x);
  room->weighers = host_alloc(plain_proposal(model) + 1, sizeof(weigher *));
  for (int32_t k = 0; k <= plain_proposal(model); k++)
    room->weighers[k] = weigher_new(&model->proposals[k], room->draws);
  return room;
}

static void run_stage(const path_room *room, path_stage stage, const machine *bound, double *out) {
  if (!bound) {
    stage.model.evaluate(stage.model.context, room->x, room->n, BLOCK, NULL, out);
    return;
  }
  machine_run(bound);
  for (int32_t k = 0; k < stage.width; k++) machine_result(bound, k, column_at(out, k));
}

static double *state_column(const path_room *room, int32_t j) {
  return column_at(room->x, room->model->n_inputs + j);
}

// Moves the lanes that share the proposal of lane `first` into `rows`, and returns their number.
static int32_t take_alike(int32_t *proposal_of, int32_t first, int32_t lanes, int32_t *rows) {
  const int32_t k = proposal_of[first];
  int32_t n = 0;
  for (int32_t i = first; i < lanes; i++)
    if (proposal_of[i] == k) proposal_of[rows[n++] = i] = -1;
  return n;
}

static void draw_step(path_room *room, rng *stream) {
  const path_model *const model = room->model;
  int32_t proposal_of[BLOCK], rows[BLOCK];
  double log_ratio[BLOCK];
  for (int32_t i = 0; i < room->n; i++) {
    const path *const one = &room->live[i];
    proposal_of[i] =
        one->is_biased ? proposal_on(model, one->way, one->regime) : plain_proposal(model);
  }
  for (int32_t first = 0; first < room->n; first++) {
    const int32_t k = proposal_of[first];
    if (k < 0) continue;
    const int32_t n = take_alike(proposal_of, first, room->n, rows);
    draw_columns(model->proposals[k].changes, true, stream, room->draws, n);
    for (int32_t j = 0; j < model->n_inputs; j++)
      for (int32_t i = 0; i < n; i++) column_at(room->x, j)[rows[i]] = column_at(room->draws, j)[i];
    if (k >= model->first_of_way[model->n_weighed]) continue;
    weigher_run(room->weighers[k], log_ratio, padded(n));
    for (int32_t i = 0; i < n; i++) room->live[rows[i]].log_weight += log_ratio[i];
  }
}

// Adds a way's ratio for this step to the paths that other ways drew.
static void weigh_others(path_room *room, int32_t way) {
  const path_model *const model = room->model;
  int32_t proposal_of[BLOCK], rows[BLOCK];
  double log_ratio[BLOCK];
  for (int32_t i = 0; i < room->n; i++) {
    const path *const one = &room->live[i];
    proposal_of[i] = one->is_biased && one->way != way ? proposal_on(model, way, one->regime) : -1;
  }
  for (int32_t first = 0; first < room->n; first++) {
    const int32_t k = proposal_of[first];
    if (k < 0) continue;
    const int32_t n = take_alike(proposal_of, first, room->n, rows);
    for (int32_t j = 0; j < model->n_inputs; j++)
      for (int32_t i = 0; i < n; i++) column_at(room->draws, j)[i] = column_at(room->x, j)[rows[i]];
    weigher_run(room->weighers[k], log_ratio, padded(n));
    for (int32_t i = 0; i < n; i++)
      column_at(room->log_ratios, way)[room->live[rows[i]].row] -= log_ratio[i];
  }
}

static void balance_ways(path_room *room, const path *done, double *log_weight) {
  const path_model *const model = room->model;
  for (int32_t i = 0; i < BLOCK; i++)
    if (done[i].way < model->n_weighed)
      column_at(room->log_ratios, done[i].way)[i] -= done[i].log_weight;
  balance_weights(room->log_ratios, model->n_weighed, log_weight);
  for (int32_t i = 0; i < BLOCK; i++)
    if (done[i].log_weight == -INFINITY) log_weight[i] = -INFINITY;
}

static bool leads(const path_room *room, int32_t lane) {
  const int32_t ways = room->model->margins.width;
  int32_t best = 0;
  for (int32_t k = 1; k < ways; k++)
    if (column_at(room->margins, k)[lane] > column_at(room->margins, best)[lane]) best = k;
  return best == room->model->pilot_way;
}

// Returns whether the path has reached the level.
static bool note_pilot_step(path_room *room, int32_t lane, double *out) {
  const path_model *const model = room->model;
  path *const one = &room->live[lane];
  double *const sums = column_at(out, 2 + one->regime * regime_columns(model)) + one->row;
  *sums += 1;
  for (int32_t k = 1; k < regime_columns(model); k++)
    *column_at(sums, k) += column_at(room->updated, model->n_state + k - 1)[lane];
  for (int32_t j = 0; model->cells && j < model->n_inputs; j++) {
    const input_cells own = model->cells[j];
    const int32_t cell = own.first + cell_of(own.cuts, own.n, column_at(room->x, j)[lane]);
    column_at(out, first_cell_column(model) + cell)[one->row] += 1;
  }
  one->best = fmax(one->best, column_at(room->margins, model->pilot_way)[lane]);
  column_at(out, 1)[one->row] = one->best;
  return one->best >= model->level;
}

static bool is_at_start(const path_room *room, int32_t lane) {
  for (int32_t j = 0; j < room->model->n_state; j++)
    if (state_column(room, j)[lane] != room->model->start[j]) return false;
  return true;
}

// Takes in the outcome of a step, and returns whether the path is over.
static bool judge(path_room *room, int32_t lane, double steps, double *out) {
  const path_model *const model = room->model;
  path *const one = &room->live[lane];
  const double event = column_at(room->tested, EVENT)[lane];
  const double end = column_at(room->tested, END)[lane];
  const double regime = column_at(room->tested, REGIME)[lane];
  if (isnan(event) || isnan(end)) {
    one->hits = FAULT_MISSING;
    return true;
  }
  if (event != 0) {
    if (model->mode == PATH_PILOT && !leads(room, lane)) return true;
    one->hits += 1;
    one->is_biased = false;
  }
  if (model->mode == PATH_PILOT && note_pilot_step(room, lane, out)) one->hits = 1;
  if (model->mode != PATH_STEADY && one->hits > 0) return true;
  if (end != 0 && model->mode == PATH_STEADY && !is_at_start(room, lane)) one->hits = FAULT_ADRIFT;
  if (end != 0 || steps >= model->horizon) return true;
  const bool has_regime = regime >= 1 && regime <= model->n_regimes && regime == floor(regime);
  if (has_regime) one->regime = (int32_t)regime - 1;
  const bool is_endless = steps >= model->limit || room->total_steps >= model->limit * BLOCK / 10;
  if (!has_regime || is_endless) one->hits = has_regime ? FAULT_ENDLESS : FAULT_MISSING;
  return !isfinite(one->hits);
}

// Records a path in `done`, and moves the last live one into its lane.
static void retire(path_room *room, int32_t lane, path *done, double *out) {
  const path_model *const model = room->model;
  const int32_t row = room->live[lane].row, last = --room->n;
  if (isfinite(done[row].hits))
    for (int32_t j = 0; j < model->n_state; j++)
      column_at(out, outcome_columns(model) + j)[row] = state_column(room, j)[lane];
  done[row] = room->live[lane];
  room->live[lane] = room->live[last];
  for (int32_t j = 0; j < model->n_inputs + model->n_state; j++)
    column_at(room->x, j)[lane] = column_at(room->x, j)[last];
}

static void start_paths(path_room *room, bool is_biased, rng *stream) {
  const path_model *const model = room->model;
  int32_t way[BLOCK];
  draw_parts(model->log_shares, model->n_ways, stream, way);
  for (int32_t i = 0; i < BLOCK; i++)
    room->live[i] = (path){i, way[i], model->first_regime, is_biased, 0, 0, -INFINITY};
  for (int32_t j = 0; j < model->n_state; j++) fill_column(state_column(room, j), model->start[j]);
  room->n = BLOCK;
  room->total_steps = 0;
}

// `lengths` may be NULL.
static void run_paths(path_room *room, bool is_biased, rng *stream, path *done, double *lengths,
                      double *out) {
  const path_model *const model = room->model;
  start_paths(room, is_biased, stream);
  for (int64_t step = 1; room->n > 0; step++) {
    room->total_steps += room->n;
    draw_step(room, stream);
    for (int32_t way = 0; model->n_ways > 1 && way < model->n_weighed; way++)
      weigh_others(room, way);
    for (int32_t i = room->n - 1; i >= 0; i--)
      if (room->live[i].log_weight == -INFINITY) retire(room, i, done, out);
    if (room->n == 0) return;
    run_stage(room, model->update, room->update, room->updated);
    memcpy(state_column(room, 0), room->updated, (size_t)model->n_state * BLOCK * sizeof(double));
    run_stage(room, model->test, room->test, room->tested);
    if (model->mode == PATH_PILOT) run_stage(room, model->margins, room->margin, room->margins);
    for (int32_t i = room->n - 1; i >= 0; i--) {
      if (!judge(room, i, (double)step, out)) continue;
      if (lengths) lengths[room->live[i].row] = (double)step;
      retire(room, i, done, out);
    }
    if (step % 256 == 0) poll_interrupt();
  }
}

static void draw_paths(const void *data, void *room, rng *stream, double *out, double *log_weight) {
  const path_model *const model = data;
  path done[BLOCK] = {{0}};
  memset(out, 0, (size_t)path_columns(model) * BLOCK * sizeof *out);
  for (int32_t way = 0; way < model->n_weighed; way++)
    fill_column(column_at(((path_room *)room)->log_ratios, way), model->log_weighed_shares[way]);
  run_paths(room, true, stream, done, NULL, out);
  for (int32_t i = 0; i < BLOCK; i++) out[i] = done[i].hits;
  balance_ways(room, done, log_weight);
  if (model->mode != PATH_STEADY) return;
  // The plain cycle has no weight, so the biased one's goes into its column.
  run_paths(room, false, stream, done, column_at(out, 1), out);
  for (int32_t i = 0; i < BLOCK; i++) {
    if (out[i] > 0 && isfinite(out[i])) out[i] *= exp(log_weight[i] - model->log_unit);
    if (isfinite(out[i]) && !isfinite(done[i].hits)) out[i] = done[i].hits;
    log_weight[i] = 0;
  }
}

static bool stage_runs_on_host(path_stage stage) { return !stage.code || stage.code->runs_on_host; }

sampler path_sampler(path_model model) {
  path_model *const data = host_alloc(1, sizeof *data);
  *data = model;
  bool on_host = stage_runs_on_host(model.update) || stage_runs_on_host(model.test) ||
                 stage_runs_on_host(model.margins);
  for (int32_t k = 0; k <= plain_proposal(data); k++)
    on_host |= proposal_runs_on_host(&model.proposals[k]);
  return (sampler){.data = data,
                   .prepare = prepare,
                   .draw = draw_paths,
                   .work = UNKNOWN_WORK,
                   .runs_on_host = on_host};
}
