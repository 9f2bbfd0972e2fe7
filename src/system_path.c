// What is measured of a Markov recursion. Each measure is made of a few legs.
#include "guide.h"
#include "host.h"
#include "sampler_inputs.h"

#include <string.h>

typedef struct {
  const path_model *model;
  walker *walker;
  population *guided;
  leg aimed, plain, other;
} path_room;

static const leg_rule one_cycle = {.ends = 1}, counted_cycle = {.counts = true, .ends = 1};

static int32_t outcome_columns(const path_model *model) {
  if (model->mode == PATH_PILOT) return first_cell_column(model) + model->n_cells;
  return model->mode == PATH_STEADY || model->mode == PATH_CYCLES ? 2 : 1;
}

int32_t path_columns(const path_model *model) {
  return outcome_columns(model) * (1 + model->ratios.width) + model->n_state;
}

static void *prepare(const void *data, const double *out) {
  (void)out;
  const path_model *const model = data;
  path_room *const room = host_alloc(1, sizeof *room);
  room->model = model;
  room->walker = walker_new(model);
  if (model->guide) room->guided = population_new(model);
  leg *const legs[] = {&room->aimed, &room->plain, &room->other};
  for (int32_t k = 0; k < 3; k++) {
    legs[k]->states = new_columns(model->n_state + model->ratios.width);
    legs[k]->log_ratios = column_at(legs[k]->states, model->n_state);
  }
  return room;
}

static void start_afresh(const path_model *model, leg *paths) {
  *paths = (leg){.states = paths->states, .log_ratios = paths->log_ratios};
  for (int32_t j = 0; j < model->n_state + model->ratios.width; j++)
    fill_column(column_at(paths->states, j), j < model->n_state ? model->start[j] : 0);
  if (model->entries)
    memcpy(paths->states, model->entries, (size_t)model->n_state * BLOCK * sizeof(double));
  for (int32_t i = 0; i < BLOCK; i++) paths->regime[i] = model->first_regime;
}

// For the paths of an earlier leg that `have_hit` and are not over, or else that have not hit.
static void start_after(const path_model *model, const leg *earlier, bool have_hit, leg *paths) {
  *paths = (leg){.states = paths->states, .log_ratios = paths->log_ratios};
  memcpy(paths->states, earlier->states,
         (size_t)(model->n_state + model->ratios.width) * BLOCK * sizeof(double));
  for (int32_t i = 0; i < BLOCK; i++) {
    const bool goes_on =
        have_hit ? earlier->hits[i] == 1 && !earlier->has_ended[i] : earlier->hits[i] == 0;
    paths->regime[i] = earlier->regime[i];
    paths->log_weight[i] = goes_on ? earlier->log_weight[i] : -INFINITY;
  }
}

static void aim_at_event(path_room *room, rng *stream, double *out) {
  if (room->guided)
    guide_leg(room->guided, stream, &room->aimed);
  else
    walk_leg(room->walker, (leg_rule){.is_biased = true, .ends = 1}, stream, &room->aimed, out);
}

// The likelihood ratio of a path under law number `k`, of which 0 is its own.
static double ratio_of(const leg *paths, int32_t k, int32_t i) {
  return k == 0 ? 1 : exp(column_at(paths->log_ratios, k - 1)[i]);
}

static double weighted_hit(const path_room *room, int32_t i) {
  return room->aimed.hits[i] == 1 ? exp(room->aimed.log_weight[i] - room->model->log_unit) : 0;
}

// Any fault of a leg becomes its run's, and shows the state in which it arose.
static void note_faults(const path_model *model, const leg *paths, double *out) {
  double *const states = column_at(out, path_columns(model) - model->n_state);
  for (int32_t i = 0; i < BLOCK; i++) {
    if (isfinite(paths->hits[i])) continue;
    out[i] = paths->hits[i];
    for (int32_t j = 0; j < model->n_state; j++)
      column_at(states, j)[i] = column_at(paths->states, j)[i];
  }
}

// The mean time of some plain cycles, under each law, into every other column of `out`. They follow
// the leg `earlier`, if there is one.
static void time_plain_cycles(path_room *room, const leg *earlier, rng *stream, double *out) {
  const path_model *const model = room->model;
  leg *const plain = &room->plain;
  bool is_sound = true;
  for (int32_t turn = 0; turn < model->repeats && is_sound; turn++) {
    if (earlier)
      start_after(model, earlier, false, plain);
    else
      start_afresh(model, plain);
    walk_leg(room->walker, earlier ? one_cycle : counted_cycle, stream, plain, NULL);
    for (int32_t i = 0; i < BLOCK; i++) {
      if (earlier && !isfinite(earlier->hits[i])) plain->hits[i] = earlier->hits[i];
      is_sound &= isfinite(plain->hits[i]);
      for (int32_t k = 0; k <= model->ratios.width; k++)
        column_at(out, 2 * k)[i] += plain->time[i] * ratio_of(plain, k, i) / model->repeats;
    }
  }
}

static void measure_steady(path_room *room, rng *stream, double *out) {
  const path_model *const model = room->model;
  leg *const rest = &room->other;
  aim_at_event(room, stream, out);
  start_after(model, &room->aimed, true, rest);
  walk_leg(room->walker, counted_cycle, stream, rest, out);
  time_plain_cycles(room, NULL, stream, column_at(out, 1));
  for (int32_t i = 0; i < BLOCK; i++) {
    const double weight = weighted_hit(room, i);
    for (int32_t k = 0; weight > 0 && k <= model->ratios.width; k++)
      column_at(out, 2 * k)[i] = weight * (1 + rest->hits[i]) * ratio_of(rest, k, i);
  }
}

// The mean time is E[a] + E[s] E[c] / E[g], where a is the time of a burn-in, s is whether that
// ended without the event, c is the time of the next cycle, and g is the event in it. With a and s
// from a second burn-in, that is the ratio E[a g + s c] / E[g].
static void measure_cycles(path_room *room, rng *stream, double *out) {
  const path_model *const model = room->model;
  leg *const burnt = &room->other;
  const leg_rule burn_in = {.ends = model->burn_in};
  start_afresh(model, burnt);
  if (model->burn_in > 0) walk_leg(room->walker, burn_in, stream, burnt, out);
  start_after(model, burnt, false, &room->aimed);
  aim_at_event(room, stream, out);
  time_plain_cycles(room, burnt, stream, out);
  start_afresh(model, burnt);
  if (model->burn_in > 0) walk_leg(room->walker, burn_in, stream, burnt, out);
  const double unit = exp(model->log_unit);
  for (int32_t i = 0; i < BLOCK; i++) {
    const double weight = weighted_hit(room, i);
    for (int32_t k = 0; k <= model->ratios.width; k++) {
      const double g = weight > 0 ? weight * ratio_of(&room->aimed, k, i) : 0;
      const double c = burnt->hits[i] == 0 ? column_at(out, 2 * k)[i] : 0;
      column_at(out, 2 * k)[i] = (burnt->time[i] * g * unit + c) * ratio_of(burnt, k, i);
      column_at(out, 2 * k + 1)[i] = g;
    }
  }
}

static void measure_one_leg(path_room *room, rng *stream, double *out) {
  const path_model *const model = room->model;
  const leg *const paths = &room->aimed;
  aim_at_event(room, stream, out);
  const double *const values = model->mode == PATH_TIME ? paths->time : paths->hits;
  for (int32_t k = 0; k <= model->ratios.width; k++)
    for (int32_t i = 0; i < BLOCK; i++)
      if (values[i] != 0) column_at(out, k)[i] = values[i] * ratio_of(paths, k, i);
}

static void draw_paths(const void *data, void *own, rng *stream, double *out, double *log_weight) {
  const path_model *const model = data;
  path_room *const room = own;
  const bool is_ratio = model->mode == PATH_STEADY || model->mode == PATH_CYCLES;
  const int32_t outcomes = path_columns(model) - model->n_state;
  memset(out, 0, (size_t)outcomes * BLOCK * sizeof *out);
  start_afresh(model, &room->aimed);
  if (!is_ratio)
    measure_one_leg(room, stream, out);
  else
    (model->mode == PATH_STEADY ? measure_steady : measure_cycles)(room, stream, out);
  memcpy(column_at(out, outcomes), room->aimed.states,
         (size_t)model->n_state * BLOCK * sizeof *out);
  note_faults(model, &room->plain, out);
  note_faults(model, &room->other, out);
  note_faults(model, &room->aimed, out);
  // A plain cycle has no weight, so that of the biased one has gone into its column.
  for (int32_t i = 0; i < BLOCK; i++) log_weight[i] = is_ratio ? 0 : room->aimed.log_weight[i];
}

static bool stage_runs_on_host(path_stage stage) {
  return stage.code ? stage.code->runs_on_host : stage.width > 0;
}

sampler path_sampler(path_model model) {
  path_model *const data = host_alloc(1, sizeof *data);
  *data = model;
  bool on_host = stage_runs_on_host(model.update) || stage_runs_on_host(model.test) ||
                 stage_runs_on_host(model.margins) || stage_runs_on_host(model.duration) ||
                 stage_runs_on_host(model.ratios);
  for (int32_t k = 0; k <= plain_proposal(data); k++)
    on_host |= proposal_runs_on_host(&model.proposals[k]);
  for (int32_t k = 0; model.guide && k < model.guide->branches.laws.n; k++)
    on_host |= model.guide->branches.laws.changes[k].original->tails_on_host;
  return (sampler){.data = data,
                   .prepare = prepare,
                   .draw = draw_paths,
                   .work = UNKNOWN_WORK,
                   .runs_on_host = on_host};
}
