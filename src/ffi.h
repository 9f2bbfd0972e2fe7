// Shared by the entry points: the only files that see R objects. The R code validates what users
// give it; the checks here keep a damaged object from crashing R.
#ifndef TAILTILT_FFI_H
#define TAILTILT_FFI_H

#include "linear_sum.h"
#include "plan.h"
#include "sampler_inputs.h"
#include "system.h"
#include "tally.h"
#include "threads.h"

#include <Rinternals.h>

// Calls body(arguments) and then frees all that it took from host_alloc(), even after an error.
SEXP with_scratch(SEXP (*body)(const SEXP *), const SEXP *arguments);

// The threads that are worth starting for so many rows, and numbers to compute. The task is then
// run on each block of the rows.
int32_t threads_for(int32_t wanted, int32_t rows, double numbers);
void for_each_block(int32_t threads, crew_task task, int32_t rows);

// Calls one of the package's R functions.
SEXP call_package(const char *name, SEXP first, SEXP second, SEXP third);

// Raises a classed error that names the part at fault.
__attribute__((noreturn)) void stop_damaged(const char *part);

// NULL (R's) if the list has no such element.
SEXP optional_field(SEXP list, const char *name);
SEXP typed_field(SEXP list, const char *name, SEXPTYPE type);

// Checks the type, and the length unless that is negative.
const double *read_doubles(SEXP x, R_xlen_t length, const char *part);
double read_number(SEXP x, const char *part);
int32_t read_integer(SEXP x, int32_t min, int32_t max, const char *part);
bool read_flag(SEXP x, const char *part);
int32_t read_length(SEXP x, const char *part);
// The position of a string among `n` choices.
int32_t read_choice(SEXP x, const char *const *choices, int32_t n, const char *part);
double read_run_count(SEXP x, double min, const char *part);
uint64_t read_key(SEXP x);
bool is_string(SEXP x, const char *text);
double *read_log_weights(SEXP weights, int32_t n);

double positive_field(SEXP list, const char *name);
int32_t length_field(SEXP list, const char *name, int32_t min, int32_t max);
const double *bounded_field(SEXP list, const char *name, R_xlen_t n, double min, double max);
const int32_t *counts_field(SEXP list, const char *name, R_xlen_t n, int32_t max);
bool *flags_field(SEXP list, const char *name, int32_t length);

// Doubles from 1 to `most`, counted from 0.
const int32_t *positions_field(SEXP list, const char *name, int32_t length, int32_t most);

static inline double number_field(SEXP list, const char *name) {
  return read_number(optional_field(list, name), name);
}

static inline bool flag_field(SEXP list, const char *name) {
  return read_flag(optional_field(list, name), name);
}

static inline int32_t integer_field(SEXP list, const char *name, int32_t min, int32_t max) {
  return read_integer(optional_field(list, name), min, max, name);
}

static inline const double *doubles_field(SEXP list, const char *name, R_xlen_t length) {
  return read_doubles(optional_field(list, name), length, name);
}

// A matrix with one run a row, and the copying of up to BLOCK of its rows to or from a block.
typedef struct {
  double *at;
  int32_t rows, columns;
} run_matrix;

run_matrix read_runs(SEXP x, int32_t columns);
void load_block(run_matrix runs, int32_t from, double *block);
void store_block(run_matrix runs, int32_t from, const double *block);

// A new list with these names; the last is "".
SEXP named_list(const char **names);
// Stores a new double vector, or a matrix if `columns` is not negative, in a list.
double *put_doubles(SEXP list, int32_t position, int32_t rows, int32_t columns);

enum { MOST_COLUMNS = 1000000, MOST_VALUES = 10000 };

// NULL if the parameters describe no law. An rv_iid() gives its component's law.
const law *read_optional_law(SEXP rv);
const law *read_law(SEXP rv);
const law *read_scalar_law(SEXP rv);
const law *read_density_law(SEXP rv); // any law, or a sum that has densities only
const law *read_custom_law(SEXP rv);
law_maker read_law_maker(SEXP rv);
bias_kind read_bias_kind(SEXP x);
const program *read_program(SEXP code);
linear_sum read_linear_sum(SEXP terms);
change_list read_inputs(SEXP description, int32_t dim);
copula read_copula(SEXP description, int32_t dim);
component read_two_stage_component(SEXP description, int32_t dim);
score_mixture read_score_mixture(SEXP description, int32_t dim);
centring read_centring(SEXP map, int32_t dim);
sampler read_sampler(SEXP description, int32_t dim);
sampler read_proposal_sampler(SEXP description, int32_t dim);
sampler read_score_sampler(SEXP description, int32_t dim);
sampler read_mixed_sampler(SEXP description, int32_t dim);
sampler read_splitting_sampler(SEXP description, int32_t dim);
sampler read_box_sampler(SEXP description, int32_t dim);
sampler read_union_sampler(SEXP description, int32_t dim);
sampler read_resampled_sampler(SEXP description, int32_t dim);
sampler read_table_sampler(SEXP description, int32_t dim);
sampler read_path_sampler(SEXP path, int32_t dim);
sampler read_permutation_sampler(SEXP description, int32_t dim);
sampler read_queue_sampler(SEXP queue, int32_t dim);
sampler read_loss_sampler(SEXP network, int32_t dim);
sampler read_viterbi_sampler(SEXP code, int32_t dim);
sampler read_equaliser_sampler(SEXP receiver, int32_t dim);
const double *read_log_shares(SEXP description, int32_t n);
// The model calls the package's function `caller` with the description, the runs and their numbers.
batch_model read_model(SEXP description, const char *caller, int32_t dim, int32_t width);
plan read_plan(SEXP description, bool with_sampler);

// An empty tally for NULL.
tally import_tally(SEXP list, int32_t width, bool is_ratio, int32_t keep);
SEXP export_tally(const tally *runs);

SEXP ffi_kernels(SEXP most_lanes);
SEXP ffi_threads(SEXP wanted);
SEXP ffi_random_words(SEXP key, SEXP block, SEXP state, SEXP n);
SEXP ffi_spend_words(SEXP n);
SEXP ffi_map_block(SEXP x);
SEXP ffi_law_facts(SEXP rv);
SEXP ffi_law_log_density(SEXP rv, SEXP x);
SEXP ffi_law_log_tail(SEXP rv, SEXP q, SEXP lower_tail);
SEXP ffi_law_quantile(SEXP rv, SEXP log_p, SEXP lower_tail);
SEXP ffi_law_cumulants(SEXP rv, SEXP theta);
SEXP ffi_saddlepoint(SEXP terms, SEXP target);
SEXP ffi_operations(void);
SEXP ffi_program_evaluate(SEXP code, SEXP x);
SEXP ffi_program_bounds(SEXP code, SEXP lower, SEXP upper);
SEXP ffi_program_needed(SEXP code);
SEXP ffi_program_linear(SEXP code, SEXP value);
SEXP ffi_program_shapes(SEXP code, SEXP is_continuous);
SEXP ffi_linear_results(SEXP code);
SEXP ffi_draw(SEXP description, SEXP key, SEXP runs);
SEXP ffi_weigh(SEXP description, SEXP x);
SEXP ffi_condition(SEXP description, SEXP x);
SEXP ffi_compute(SEXP description, SEXP key, SEXP from, SEXP n);
SEXP ffi_run(SEXP description, SEXP rule, SEXP key, SEXP settings);
SEXP ffi_pareto_k(SEXP largest, SEXP hits);
SEXP ffi_pool(SEXP description, SEXP first, SEXP second);
SEXP ffi_from_scores(SEXP inputs, SEXP scores);
SEXP ffi_to_scores(SEXP inputs, SEXP x, SEXP key);
SEXP ffi_evaluate_target(SEXP description, SEXP scores);
SEXP ffi_move_chains(SEXP description, SEXP scores, SEXP state, SEXP rule);
SEXP ffi_probes(SEXP space, SEXP probes, SEXP around, SEXP key);
SEXP ffi_fit_mixture(SEXP data, SEXP start, SEXP tuning, SEXP key);
SEXP ffi_tune_splitting(SEXP description, SEXP key, SEXP limits);
SEXP ffi_factor_bounds(SEXP description, SEXP factors);
SEXP ffi_score_ratios(SEXP mixture, SEXP scores);
SEXP ffi_centre_scores(SEXP map, SEXP scores, SEXP is_inverse);
SEXP ffi_permutation_statistics(SEXP description, SEXP orders);
SEXP ffi_table_statistics(SEXP description, SEXP scores);
SEXP ffi_tilted_orders(SEXP tail, SEXP key, SEXP runs);
SEXP ffi_smirnov_log_tail(SEXP description);
SEXP ffi_tune_swaps(SEXP description, SEXP key, SEXP seconds);
SEXP ffi_explore_chain(SEXP description, SEXP key, SEXP limits);
SEXP ffi_count_tails(SEXP tests, SEXP rule, SEXP key);

#endif
