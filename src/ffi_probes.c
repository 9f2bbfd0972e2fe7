// Makes the probes that R/auto-probes.R asks for.
#include "ffi.h"
#include "host.h"
#include "probes.h"

static probe_space read_probe_space(SEXP space) {
  const int32_t dim = integer_field(space, "dim", 1, MOST_COLUMNS);
  const int32_t n = read_length(optional_field(space, "starts"), "starts");
  probe_space self = {.dim = dim,
                      .n_stretches = n,
                      .most_leaps = integer_field(space, "most_leaps", 1, MOST_COLUMNS),
                      .laws = positions_field(space, "laws", dim, dim),
                      .has_mass = flags_field(space, "has_mass", dim),
                      .stretch_starts = positions_field(space, "starts", n, dim),
                      .stretch_ends = positions_field(space, "ends", n, dim),
                      .overshoot = number_field(space, "overshoot"),
                      .least_scale = number_field(space, "least_scale")};
  for (int32_t j = 0; j < dim; j++)
    if (self.laws[j] >= self.n_laws) self.n_laws = self.laws[j] + 1;
  return self;
}

static SEXP make_probes(const SEXP *arguments) {
  const probe_space space = read_probe_space(arguments[0]);
  SEXP kinds = typed_field(arguments[1], "kind", STRSXP);
  const int32_t n = read_length(kinds, "kind");
  const double *const along = doubles_field(arguments[1], "along", n);
  const double *const radius = doubles_field(arguments[1], "radius", n);
  const run_matrix around = read_runs(arguments[2], space.dim);
  if (around.rows < 1) stop_damaged("around");
  normal_source source = {.left = 0};
  rng_seed(&source.stream, read_key(arguments[3]), 0);
  double *const u = host_alloc(space.dim, sizeof *u);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, n, space.dim));
  double *const out = REAL(result);
  for (int32_t i = 0; i < n; i++) {
    const probe move = find_probe(CHAR(STRING_ELT(kinds, i)));
    if (!move) stop_damaged("kind");
    const double *const from = around.at + i % around.rows, fresh = sqrt(1 - along[i] * along[i]);
    for (size_t j = 0; j < (size_t)space.dim; j++)
      u[j] = fresh * next_normal(&source) + (along[i] > 0 ? along[i] * from[j * around.rows] : 0);
    move(&space, u, radius[i], &source);
    for (size_t j = 0; j < (size_t)space.dim; j++) out[j * n + i] = u[j];
    if (i % BLOCK == 0) host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// Each probe has a `kind`. It starts some way `along` from a standard point to one of those
// `around`, and moves by about its `radius`.
SEXP ffi_probes(SEXP space, SEXP probes, SEXP around, SEXP key) {
  return with_scratch(make_probes, (SEXP[]){space, probes, around, key});
}
