// Builds the samplers of systems from their descriptions in R/system-*.R.
#include "ffi.h"
#include "host.h"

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
