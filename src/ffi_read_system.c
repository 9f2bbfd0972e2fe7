// Builds the samplers of systems from their descriptions in R/system-*.R.
#include "ffi.h"
#include "host.h"

static double positive_field(SEXP list, const char *name) {
  const double value = number_field(list, name);
  if (!is_positive(value)) stop_damaged(name);
  return value;
}

static const double *bounded_field(SEXP list, const char *name, R_xlen_t n, double min,
                                   double max) {
  const double *const values = doubles_field(list, name, n);
  for (R_xlen_t i = 0; i < n; i++)
    if (!(values[i] >= min && values[i] <= max)) stop_damaged(name);
  return values;
}

static const int32_t *counts_field(SEXP list, const char *name, R_xlen_t n, int32_t max) {
  const double *const values = bounded_field(list, name, n, 0, max);
  int32_t *const counts = host_alloc(n, sizeof *counts);
  for (R_xlen_t i = 0; i < n; i++) counts[i] = (int32_t)values[i];
  return counts;
}

static int32_t length_field(SEXP list, const char *name, int32_t min, int32_t max) {
  const int32_t n = read_length(optional_field(list, name), name);
  if (n < min || n > max) stop_damaged(name);
  return n;
}

static path_stage read_stage(SEXP path, const char *name, int32_t dim, int32_t min, int32_t max) {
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

sampler read_path_sampler(SEXP path, int32_t dim) {
  static const char *const modes[] = {"first", "steady", "pilot"};
  path_model self = {.mode = (path_mode)read_choice(optional_field(path, "mode"), modes, 3, "mode"),
                     .n_inputs = integer_field(path, "n_inputs", 1, MOST_COLUMNS),
                     .n_state = length_field(path, "start", 1, MOST_VALUES),
                     .n_regimes = integer_field(path, "n_regimes", 1, MOST_VALUES),
                     .n_ways = length_field(path, "shares", 1, MOST_VALUES),
                     .horizon = number_field(path, "horizon"),
                     .limit = number_field(path, "limit"),
                     .level = number_field(path, "level"),
                     .log_unit = number_field(path, "log_unit")};
  const int32_t columns = self.n_inputs + self.n_state;
  self.start = doubles_field(path, "start", self.n_state);
  self.log_shares = read_log_shares(path, self.n_ways);
  self.first_regime = integer_field(path, "first_regime", 1, self.n_regimes) - 1;
  self.update = read_stage(path, "update", columns, self.n_state, self.n_state + MOST_VALUES);
  self.test = read_stage(path, "test", columns, 3, 3);
  self.margins = read_stage(path, "margins", columns, 1, BLOCK);
  self.pilot_way = integer_field(path, "pilot_way", 1, self.margins.width) - 1;

  self.cells = read_cells(optional_field(path, "cells"), self.n_inputs, &self.n_cells);
  self.n_weighed = length_field(path, "weighed_shares", 1, self.n_ways);
  self.log_weighed_shares =
      read_log_weights(optional_field(path, "weighed_shares"), self.n_weighed);

  const int32_t *const sizes = counts_field(path, "way_sizes", self.n_ways, self.n_regimes);
  int32_t *const first_of_way = host_alloc((size_t)self.n_ways + 1, sizeof *first_of_way);
  for (int32_t way = 0; way < self.n_ways; way++) {
    if (sizes[way] != 1 && sizes[way] != self.n_regimes) stop_damaged("way_sizes");
    first_of_way[way + 1] = first_of_way[way] + sizes[way];
  }
  self.first_of_way = first_of_way;

  SEXP parts = typed_field(path, "parts", VECSXP);
  const int32_t n = first_of_way[self.n_ways] + 1;
  if (XLENGTH(parts) != n || path_columns(&self) != dim) stop_damaged("parts");
  proposal *const proposals = host_alloc(n, sizeof *proposals);
  for (int32_t k = 0; k < n; k++)
    proposals[k].changes = read_inputs(VECTOR_ELT(parts, k), self.n_inputs);
  self.proposals = proposals;
  return path_sampler(self);
}

sampler read_queue_sampler(SEXP queue, int32_t dim) {
  if (dim > 2) stop_damaged("dim");
  return queue_sampler(positive_field(queue, "arrival"), positive_field(queue, "service"),
                       integer_field(queue, "size", 1, INT32_MAX), dim == 2);
}

sampler read_loss_sampler(SEXP network, int32_t dim) {
  const int32_t links = length_field(network, "capacity", 1, MOST_VALUES), classes = dim - 1;
  return loss_sampler((loss_network){
      .n_links = links,
      .n_classes = classes,
      .load = bounded_field(network, "load", classes, 0, 1e15),
      .log_prices = bounded_field(network, "log_prices", (R_xlen_t)links * (links + 1), 0, 700),
      .demand = counts_field(network, "demand", (R_xlen_t)links * classes, MOST_COLUMNS + 1),
      .capacity = counts_field(network, "capacity", links, MOST_COLUMNS)});
}

sampler read_viterbi_sampler(SEXP code, int32_t dim) {
  const int32_t states = length_field(code, "log_future", 2, 1 << 15);
  const int32_t outputs = integer_field(code, "n_outputs", 1, 8);
  if (dim != 1 || (states & (states - 1)) != 0) stop_damaged("log_future");
  return viterbi_sampler((trellis){
      .n_outputs = outputs,
      .n_states = states,
      .warm_up = integer_field(code, "warm_up", 0, MOST_COLUMNS),
      .patterns = counts_field(code, "patterns", 2 * (R_xlen_t)states, (1 << outputs) - 1),
      .log_future = doubles_field(code, "log_future", states),
      .sd = positive_field(code, "sd"),
      .log_gain = number_field(code, "log_gain"),
      .plain_share = *bounded_field(code, "plain_share", 1, 0, 1)});
}

sampler read_equaliser_sampler(SEXP receiver, int32_t dim) {
  const int32_t n_channel = length_field(receiver, "channel", 1, MOST_VALUES);
  const int32_t n_taps = integer_field(receiver, "n_taps", 1, MOST_VALUES);
  if (dim != 1) stop_damaged("dim");
  return equaliser_sampler(
      (equaliser){.n_channel = n_channel,
                  .n_taps = n_taps,
                  .delay = integer_field(receiver, "delay", 0, n_channel + n_taps - 2),
                  .training = integer_field(receiver, "training", 1, 100 * MOST_COLUMNS),
                  .channel = doubles_field(receiver, "channel", n_channel),
                  .sd = positive_field(receiver, "sd"),
                  .step = positive_field(receiver, "step")});
}
