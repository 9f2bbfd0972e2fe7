// Proposals for the Markov chains of R/auto-chains.R. Each row of `scores` is a chain, and has a
// step of its own. Both kinds keep the standard normal law.
#include "ffi.h"
#include "host.h"
#include "vec.h"

#include <string.h>

typedef struct {
  rng stream;
  double drawn[BLOCK];
  int32_t left;
} normal_source;

static double next_normal(normal_source *self) {
  if (self->left == 0) vec->normal(&self->stream, self->drawn, self->left = BLOCK, 0, 1);
  return self->drawn[--self->left];
}

static run_matrix read_chains(SEXP scores) {
  if (!Rf_isMatrix(scores)) stop_damaged("x");
  return read_runs(scores, Rf_ncols(scores));
}

static double kept_by(double step) { return sqrt(1 - step * step); }

static SEXP nudge(const SEXP *arguments) {
  const run_matrix from = read_chains(arguments[0]);
  const size_t rows = (size_t)from.rows, dim = (size_t)from.columns;
  const double *const step = read_doubles(arguments[1], from.rows, "step");
  const double *const direction = read_doubles(arguments[2], from.columns, "direction");
  const double shrink = read_number(arguments[3], "shrink");
  normal_source source = {.left = 0};
  rng_seed(&source.stream, read_key(arguments[4]), 0);
  double *const kept = host_alloc(rows, 4 * sizeof *kept), *const along = kept + rows;
  double *const old_gain = along + rows, *const new_gain = old_gain + rows;
  for (size_t i = 0; i < rows; i++) {
    kept[i] = kept_by(step[i]);
    along[i] = 0;
    old_gain[i] = kept_by(step[i] * shrink) - kept[i];
    new_gain[i] = step[i] * (shrink - 1);
  }
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, from.rows, from.columns));
  double *const to = REAL(result);
  for (size_t j = 0; j < dim; j++)
    for (size_t i = 0; i < rows; i++) {
      const double old = from.at[j * rows + i], fresh = next_normal(&source);
      to[j * rows + i] = kept[i] * old + step[i] * fresh;
      along[i] += direction[j] * (old_gain[i] * old + new_gain[i] * fresh);
    }
  for (size_t j = 0; j < dim; j++)
    for (size_t i = 0; i < rows; i++) to[j * rows + i] += along[i] * direction[j];
  UNPROTECT(1);
  return result;
}

// Preconditioned Crank-Nicolson, whose step along a unit `direction` is `shrink` times as long.
SEXP ffi_nudge_scores(SEXP scores, SEXP step, SEXP direction, SEXP shrink, SEXP key) {
  return with_scratch(nudge, (SEXP[]){scores, step, direction, shrink, key});
}

// Draws one column of a row afresh, and each other with the chance `p`. Returns how many changed.
static double redraw_row(double *row, size_t stride, int32_t dim, double p, normal_source *source) {
  const size_t certain = rng_bits(&source->stream) % (uint64_t)dim;
  row[certain * stride] = next_normal(source);
  if (!(p > 0)) return 1;
  const double mean_gap = -1 / log1p(-fmin(p, 1));
  double changed = 1, column = -1;
  while ((column += 1 + floor(-log(rng_uniform(&source->stream)) * mean_gap)) < dim) {
    row[(size_t)column * stride] = next_normal(source);
    changed += (size_t)column != certain;
  }
  return changed;
}

// The `scores` with about a `share` of each row drawn afresh, and the share that each has `kept`.
SEXP ffi_redraw_scores(SEXP scores, SEXP share, SEXP key) {
  const run_matrix from = read_chains(scores);
  const double *const shares = read_doubles(share, from.rows, "share");
  const int32_t dim = from.columns;
  if (dim < 1) stop_damaged("x");
  normal_source source = {.left = 0};
  rng_seed(&source.stream, read_key(key), 0);
  SEXP result = PROTECT(named_list((const char *[]){"scores", "kept", ""}));
  double *const to = put_doubles(result, 0, from.rows, dim);
  double *const kept = put_doubles(result, 1, from.rows, -1);
  if (from.rows > 0) memcpy(to, from.at, (size_t)from.rows * dim * sizeof *to);
  for (int32_t i = 0; i < from.rows; i++)
    kept[i] = 1 - redraw_row(to + i, (size_t)from.rows, dim, shares[i] - 1.0 / dim, &source) / dim;
  UNPROTECT(1);
  return result;
}
