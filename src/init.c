#include "ffi.h"
#include "quasi.h"
#include "ziggurat.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

// The cast through void (*)(void) tells the compiler that the change of type is meant.
#define ENTRY(name, arity)                                                                         \
  { #name, (DL_FUNC)(void (*)(void))(name), (arity) }

static const R_CallMethodDef entries[] = {
    ENTRY(ffi_centre_scores, 3),
    ENTRY(ffi_compute, 4),
    ENTRY(ffi_condition, 2),
    ENTRY(ffi_count_tails, 3),
    ENTRY(ffi_draw, 3),
    ENTRY(ffi_evaluate_target, 2),
    ENTRY(ffi_explore_chain, 3),
    ENTRY(ffi_factor_bounds, 2),
    ENTRY(ffi_fit_mixture, 4),
    ENTRY(ffi_from_scores, 2),
    ENTRY(ffi_kernels, 1),
    ENTRY(ffi_law_cumulants, 2),
    ENTRY(ffi_law_facts, 1),
    ENTRY(ffi_law_log_density, 2),
    ENTRY(ffi_law_log_tail, 3),
    ENTRY(ffi_law_quantile, 3),
    ENTRY(ffi_linear_results, 1),
    ENTRY(ffi_map_block, 1),
    ENTRY(ffi_move_chains, 4),
    ENTRY(ffi_operations, 0),
    ENTRY(ffi_pareto_k, 2),
    ENTRY(ffi_permutation_statistics, 2),
    ENTRY(ffi_pool, 3),
    ENTRY(ffi_probes, 4),
    ENTRY(ffi_program_bounds, 3),
    ENTRY(ffi_program_evaluate, 2),
    ENTRY(ffi_program_linear, 2),
    ENTRY(ffi_program_needed, 1),
    ENTRY(ffi_program_shapes, 2),
    ENTRY(ffi_random_words, 4),
    ENTRY(ffi_run, 4),
    ENTRY(ffi_saddlepoint, 2),
    ENTRY(ffi_score_ratios, 2),
    ENTRY(ffi_smirnov_log_tail, 1),
    ENTRY(ffi_spend_words, 1),
    ENTRY(ffi_table_statistics, 2),
    ENTRY(ffi_threads, 1),
    ENTRY(ffi_tilted_orders, 3),
    ENTRY(ffi_to_scores, 3),
    ENTRY(ffi_tune_splitting, 3),
    ENTRY(ffi_tune_swaps, 3),
    ENTRY(ffi_weigh, 2),
    {NULL, NULL, 0},
};

attribute_visible void R_init_tailtilt(DllInfo *dll) {
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
  ziggurat_init();
  quasi_init();
  vec_choose(RNG_LANES);
}
