// Entry points that show the processor's paths and the raw generator, for tests and benchmarks.
#include "ffi.h"
#include "threads.h"

#include <inttypes.h>
#include <stdio.h>

// Switches the kernels unless `most_lanes` is NULL, and names those in use.
SEXP ffi_kernels(SEXP most_lanes) {
  if (most_lanes != R_NilValue) vec_choose(read_integer(most_lanes, 1, RNG_LANES, "most_lanes"));
  return Rf_mkString(vec->name);
}

SEXP ffi_threads(SEXP wanted) {
  return Rf_ScalarInteger(usable_threads(read_integer(wanted, 1, INT32_MAX, "threads")));
}

static SEXP decimal(uint64_t word) {
  char text[24];
  (void)snprintf(text, sizeof text, "%" PRIu64, word);
  return Rf_mkChar(text);
}

// In decimal: the four words that seed a block's first lane, n words from the vector lanes, and n
// from the scalar generator. `state` may give four small numbers to start every generator from.
SEXP ffi_random_words(SEXP key, SEXP block, SEXP state, SEXP n) {
  const int32_t count = read_integer(n, 0, BLOCK, "n");
  rng stream;
  rng_seed(&stream, read_key(key), read_integer(block, 0, INT32_MAX, "block"));
  for (int32_t word = 0; state != R_NilValue && word < 4; word++) {
    const double value = read_doubles(state, 4, "state")[word];
    if (!(value >= 0 && value < 0x1p53)) stop_damaged("state");
    stream.scalar[word] = (uint64_t)value;
    for (int32_t lane = 0; lane < RNG_LANES; lane++) stream.lanes[word][lane] = (uint64_t)value;
  }
  SEXP result = PROTECT(Rf_allocVector(STRSXP, 4 + 2 * count));
  for (int32_t word = 0; word < 4; word++)
    SET_STRING_ELT(result, word, decimal(stream.lanes[word][0]));
  uint64_t bits[BLOCK];
  vec->bits(&stream, bits, padded(count));
  for (int32_t i = 0; i < count; i++) {
    SET_STRING_ELT(result, 4 + i, decimal(bits[i]));
    SET_STRING_ELT(result, 4 + count + i, decimal(rng_bits(&stream)));
  }
  UNPROTECT(1);
  return result;
}

// Generates about n words and drops them, to show what the random bits alone cost.
SEXP ffi_spend_words(SEXP n) {
  const int64_t batches = (int64_t)read_run_count(n, 0, "n") / BLOCK;
  uint64_t bits[BLOCK] = {0};
  rng stream;
  rng_seed(&stream, 0, 0);
  for (int64_t batch = 0; batch < batches; batch++) {
    vec->bits(&stream, bits, BLOCK);
    if (batch % 65536 == 0) R_CheckUserInterrupt();
  }
  return Rf_ScalarReal((double)(batches * BLOCK));
}

// For tests: a block of numbers through the kernels of exp, log, the normal tail and its inverse.
SEXP ffi_map_block(SEXP x) {
  void (*const maps[])(double *, const double *, int32_t) = {vec->exp, vec->log, vec->normal_tail,
                                                             vec->normal_score};
  const double *const at = read_doubles(x, BLOCK, "x");
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, BLOCK, 4));
  for (int32_t k = 0; k < 4; k++) maps[k](column_at(REAL(result), k), at, BLOCK);
  UNPROTECT(1);
  return result;
}
