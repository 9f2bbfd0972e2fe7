// Reads a path's sampler, as R/plan-path-model.R describes it, and explores the chain of its guide.
#include "ffi.h"
#include "guide.h"
#include "host.h"

#include <string.h>

static path_stage read_stage(SEXP path, const char *name, int32_t dim, int32_t min, int32_t max) {
  if (min == 0 && optional_field(path, name) == R_NilValue) return (path_stage){0};
  SEXP stage = typed_field(path, name, VECSXP), code = optional_field(stage, "program");
  path_stage self = {.width = integer_field(stage, "width", min, max)};
  if (code == R_NilValue) {
    self.model = read_model(stage, "call_stage", dim, self.width);
    return self;
  }
  self.code = read_program(code);
  if (self.code->n_inputs != dim || self.code->n_results != self.width) stop_damaged(name);
  return self;
}

static const input_cells *read_cells(SEXP list, int32_t n_inputs, int32_t *n_cells) {
  if (list == R_NilValue) return NULL;
  if (TYPEOF(list) != VECSXP || XLENGTH(list) != n_inputs) stop_damaged("cells");
  input_cells *const cells = host_alloc(n_inputs, sizeof *cells);
  for (int32_t j = 0; j < n_inputs; j++) {
    SEXP one = VECTOR_ELT(list, j);
    const int32_t n = length_field(one, "cuts", 0, MOST_VALUES) + 1;
    cells[j] = (input_cells){doubles_field(one, "cuts", n - 1), n,
                             integer_field(one, "first", 0, MOST_COLUMNS)};
    if (cells[j].first + n > *n_cells) *n_cells = cells[j].first + n;
  }
  return cells;
}

static grid read_grid(SEXP description, int32_t n_state) {
  SEXP list = typed_field(description, "axes", VECSXP);
  const int32_t n = length_field(description, "axes", 0, MOST_AXES);
  grid_axis *const axes = host_alloc(n, sizeof *axes);
  for (int32_t a = 0; a < n; a++) {
    SEXP one = VECTOR_ELT(list, a);
    axes[a] = (grid_axis){integer_field(one, "coordinate", 1, n_state + 2) - 1,
                          number_field(one, "origin"),
                          positive_field(one, "width"),
                          *bounded_field(one, "zone", 1, 0, MOST_COLUMNS),
                          *bounded_field(one, "growth", 1, 1e-3, 1),
                          flag_field(one, "is_lattice")};
  }
  return (grid){axes, n};
}

static branch_design read_branches(SEXP description, const path_model *model) {
  const int32_t n = model->n_inputs;
  input_strata *const strata = host_alloc(n, sizeof *strata);
  const branch_design self = {read_inputs(description, n),
                              strata,
                              read_stage(description, "gaps", n + model->n_state, 0, MOST_VALUES),
                              integer_field(description, "n", 1, BLOCK),
                              flag_field(description, "is_product"),
                              *bounded_field(description, "tail_power", 1, 1, 1000)};
  SEXP list = typed_field(description, "strata", VECSXP);
  length_field(description, "strata", n, n);
  double combinations = 1;
  for (int32_t j = 0; j < n; j++) {
    SEXP one = VECTOR_ELT(list, j);
    const int32_t cuts = integer_field(one, "cuts", 0, BLOCK - 2);
    strata[j].n = cuts + 1;
    strata[j].has_tails = optional_field(one, "has_tails") != R_NilValue;
    combinations *= cuts + 1;
    if (optional_field(one, "first_gap") == R_NilValue)
      strata[j].scores = doubles_field(one, "scores", cuts);
    else
      strata[j].first_gap = integer_field(one, "first_gap", 1, self.gaps.width + 1 - cuts) - 1;
  }
  for (int32_t j = 0; j < n; j++)
    if (!strata[j].scores && change_of_column(self.laws, j)->original->dim > 1)
      stop_damaged("strata");
  if (self.is_product && combinations != self.n) stop_damaged("strata");
  return self;
}

static const guide *read_guide(SEXP description, const path_model *model) {
  if (description == R_NilValue) return NULL;
  const int32_t n = length_field(description, "keys", 1, INT32_MAX / 4);
  const double *const keys = bounded_field(description, "keys", n, 0, 0x1p52);
  guide *const self = host_alloc(1, sizeof *self);
  *self = (guide){read_grid(description, model->n_state),
                  read_branches(typed_field(description, "branches", VECSXP), model),
                  node_table_new(n), bounded_field(description, "chance", n, 0, 1)};
  for (int32_t i = 0; i < n; i++)
    *node_table_find(self->table, (uint64_t)keys[i]) = (node_slot){(uint64_t)keys[i], i + 1};
  return self;
}

static path_model read_path(SEXP path) {
  static const char *const modes[] = {"first", "steady", "pilot", "cycles", "time"};
  path_model self = {.mode = (path_mode)read_choice(optional_field(path, "mode"), modes, 5, "mode"),
                     .n_inputs = integer_field(path, "n_inputs", 1, MOST_COLUMNS),
                     .n_state = length_field(path, "start", 1, MOST_VALUES),
                     .n_regimes = integer_field(path, "n_regimes", 1, MOST_VALUES),
                     .n_ways = length_field(path, "shares", 1, MOST_VALUES),
                     .horizon = number_field(path, "horizon"),
                     .limit = number_field(path, "limit"),
                     .level = number_field(path, "level"),
                     .repeats = 1,
                     .log_unit = number_field(path, "log_unit")};
  const int32_t columns = self.n_inputs + self.n_state;
  self.start = doubles_field(path, "start", self.n_state);
  if (optional_field(path, "entries") != R_NilValue)
    self.entries = doubles_field(path, "entries", (R_xlen_t)self.n_state * BLOCK);
  self.log_shares = read_log_shares(path, self.n_ways);
  self.first_regime = integer_field(path, "first_regime", 1, self.n_regimes) - 1;
  self.update = read_stage(path, "update", columns, self.n_state, self.n_state + MOST_VALUES);
  self.test = read_stage(path, "test", columns, 3, 3);
  self.margins = read_stage(path, "margins", columns, 1, BLOCK);
  self.duration = read_stage(path, "duration", columns, 0, 1);
  self.ratios = read_stage(path, "ratios", columns, 0, self.mode == PATH_PILOT ? 0 : MOST_VALUES);
  if (self.mode == PATH_CYCLES) self.burn_in = integer_field(path, "burn_in", 0, INT32_MAX);
  if (optional_field(path, "repeats") != R_NilValue)
    self.repeats = integer_field(path, "repeats", 1, MOST_VALUES);
  self.guide = read_guide(optional_field(path, "guide"), &self);
  self.pilot_way = integer_field(path, "pilot_way", 1, self.margins.width) - 1;

  self.cells = read_cells(optional_field(path, "cells"), self.n_inputs, &self.n_cells);
  self.n_weighed = length_field(path, "weighed_shares", 1, self.n_ways);
  self.log_weighed_shares =
      read_log_weights(optional_field(path, "weighed_shares"), self.n_weighed);

  const int32_t *const sizes = counts_field(path, "way_sizes", self.n_ways, self.n_regimes);
  int32_t *const first_of_way = host_alloc((size_t)self.n_ways + 2, sizeof *first_of_way);
  for (int32_t way = 0; way < self.n_ways; way++) {
    if (sizes[way] != 1 && sizes[way] != self.n_regimes) stop_damaged("way_sizes");
    first_of_way[way + 1] = first_of_way[way] + sizes[way];
  }
  first_of_way[self.n_ways + 1] = first_of_way[self.n_ways] + 1;
  self.first_of_way = first_of_way;

  SEXP parts = typed_field(path, "parts", VECSXP);
  const int32_t n = first_of_way[self.n_ways] + 1;
  if (XLENGTH(parts) != n) stop_damaged("parts");
  proposal *const proposals = host_alloc(n, sizeof *proposals);
  for (int32_t k = 0; k < n; k++)
    proposals[k].changes = read_inputs(VECTOR_ELT(parts, k), self.n_inputs);
  self.proposals = proposals;
  return self;
}

sampler read_path_sampler(SEXP path, int32_t dim) {
  const path_model model = read_path(path);
  if (path_columns(&model) != dim) stop_damaged("dim");
  return path_sampler(model);
}

static chain_limits read_limits(SEXP limits) {
  const int32_t least = 2 * BLOCK * (MOST_AXES + 1), most = INT32_MAX / 4;
  return (chain_limits){integer_field(limits, "nodes", least, most),
                        integer_field(limits, "edges", least, most),
                        number_field(limits, "branches"),
                        number_field(limits, "updates"),
                        positive_field(limits, "depth"),
                        positive_field(limits, "unexplored"),
                        number_field(limits, "seconds")};
}

static SEXP explore(const SEXP *arguments) {
  const path_model model = read_path(arguments[0]);
  if (!model.guide) stop_damaged("guide");
  rng stream;
  rng_seed(&stream, read_key(arguments[1]), 0);
  const grid_chain chain = explore_chain(&model, &stream, read_limits(arguments[2]));
  const chance_table table = tabulate_chances(&model, &chain);
  const char *names[] = {"keys", "chance", "mean_time", "is_complete", "is_solved", "n_nodes", ""};
  SEXP result = PROTECT(named_list(names));
  memcpy(put_doubles(result, 0, table.n, -1), table.keys, (size_t)table.n * sizeof(double));
  memcpy(put_doubles(result, 1, table.n, -1), table.chance, (size_t)table.n * sizeof(double));
  *put_doubles(result, 5, 1, -1) = table.n_nodes;
  SET_VECTOR_ELT(result, 2, Rf_ScalarReal(chain.mean_time));
  SET_VECTOR_ELT(result, 3, Rf_ScalarLogical(chain.is_complete));
  SET_VECTOR_ELT(result, 4, Rf_ScalarLogical(chain.is_solved));
  UNPROTECT(1);
  return result;
}

// The chain of a path sampler's guide: the keys of its nodes, and the chance of the event at each.
SEXP ffi_explore_chain(SEXP description, SEXP key, SEXP limits) {
  return with_scratch(explore, (SEXP[]){description, key, limits});
}
