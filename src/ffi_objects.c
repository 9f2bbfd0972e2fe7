// Checked reading, and making, of R vectors and lists.
#include "ffi.h"
#include "host.h"

#include <string.h>

SEXP optional_field(SEXP list, const char *name) {
  if (TYPEOF(list) != VECSXP) stop_damaged(name);
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++)
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  return R_NilValue;
}

SEXP typed_field(SEXP list, const char *name, SEXPTYPE type) {
  SEXP field = optional_field(list, name);
  if ((SEXPTYPE)TYPEOF(field) != type) stop_damaged(name);
  return field;
}

const double *read_doubles(SEXP x, R_xlen_t length, const char *part) {
  if (TYPEOF(x) != REALSXP || (length >= 0 && XLENGTH(x) != length)) stop_damaged(part);
  return REAL(x);
}

double read_number(SEXP x, const char *part) {
  const bool is_number = (TYPEOF(x) == REALSXP || TYPEOF(x) == INTSXP) && XLENGTH(x) == 1;
  if (!is_number || isnan(Rf_asReal(x))) stop_damaged(part);
  return Rf_asReal(x);
}

int32_t read_integer(SEXP x, int32_t min, int32_t max, const char *part) {
  const double value = read_number(x, part);
  if (value < min || value > max || value != floor(value)) stop_damaged(part);
  return (int32_t)value;
}

bool read_flag(SEXP x, const char *part) {
  if (TYPEOF(x) != LGLSXP || XLENGTH(x) != 1 || LOGICAL(x)[0] == NA_LOGICAL) stop_damaged(part);
  return LOGICAL(x)[0];
}

bool *flags_field(SEXP list, const char *name, int32_t length) {
  SEXP field = typed_field(list, name, LGLSXP);
  if (XLENGTH(field) != length) stop_damaged(name);
  bool *const flags = host_alloc(length, sizeof *flags);
  for (int32_t i = 0; i < length; i++) flags[i] = LOGICAL(field)[i] == TRUE;
  return flags;
}

const int32_t *positions_field(SEXP list, const char *name, int32_t length, int32_t most) {
  const double *const given = doubles_field(list, name, length);
  int32_t *const positions = host_alloc(length, sizeof *positions);
  for (int32_t i = 0; i < length; i++) {
    if (!(given[i] >= 1 && given[i] <= most)) stop_damaged(name);
    positions[i] = (int32_t)given[i] - 1;
  }
  return positions;
}

// The margin lets lengths be added and doubled without overflow.
int32_t read_length(SEXP x, const char *part) {
  if (!Rf_isVector(x) || XLENGTH(x) > INT32_MAX / 4) stop_damaged(part);
  return (int32_t)XLENGTH(x);
}

double read_run_count(SEXP x, double min, const char *part) {
  const double count = read_number(x, part);
  if (count < min || count != floor(count)) stop_damaged(part);
  return fmin(count, 0x1p53);
}

double *read_log_weights(SEXP weights, int32_t n) {
  const double *const plain = read_doubles(weights, n, "weights");
  double *const logs = host_alloc(n, sizeof *logs);
  for (int32_t i = 0; i < n; i++) logs[i] = log(plain[i]);
  return logs;
}

bool is_string(SEXP x, const char *text) {
  return TYPEOF(x) == STRSXP && XLENGTH(x) == 1 && strcmp(CHAR(STRING_ELT(x, 0)), text) == 0;
}

int32_t read_choice(SEXP x, const char *const *choices, int32_t n, const char *part) {
  for (int32_t i = 0; i < n; i++)
    if (is_string(x, choices[i])) return i;
  stop_damaged(part);
}

// R holds a 64-bit key as two doubles of 32 bits, the high half first.
uint64_t read_key(SEXP x) {
  const double *const halves = read_doubles(x, 2, "key");
  for (int32_t i = 0; i < 2; i++)
    if (!(halves[i] >= 0 && halves[i] < 0x1p32)) stop_damaged("key");
  return (uint64_t)halves[0] << 32 | (uint64_t)halves[1];
}

run_matrix read_runs(SEXP x, int32_t columns) {
  read_doubles(x, -1, "x");
  if (XLENGTH(x) % columns != 0 || XLENGTH(x) / columns > INT32_MAX - BLOCK) stop_damaged("x");
  return (run_matrix){REAL(x), (int32_t)(XLENGTH(x) / columns), columns};
}

static size_t block_bytes(run_matrix runs, int32_t from) {
  return (size_t)(runs.rows - from < BLOCK ? runs.rows - from : BLOCK) * sizeof(double);
}

void load_block(run_matrix runs, int32_t from, double *block) {
  for (size_t j = 0; j < (size_t)runs.columns; j++) {
    if (runs.rows - from < BLOCK) fill_column(block + j * BLOCK, 0);
    memcpy(block + j * BLOCK, runs.at + j * runs.rows + from, block_bytes(runs, from));
  }
}

void store_block(run_matrix runs, int32_t from, const double *block) {
  for (size_t j = 0; j < (size_t)runs.columns; j++)
    memcpy(runs.at + j * runs.rows + from, block + j * BLOCK, block_bytes(runs, from));
}

SEXP named_list(const char **names) { return Rf_mkNamed(VECSXP, names); }

double *put_doubles(SEXP list, int32_t position, int32_t rows, int32_t columns) {
  SEXP x = columns < 0 ? Rf_allocVector(REALSXP, rows) : Rf_allocMatrix(REALSXP, rows, columns);
  SET_VECTOR_ELT(list, position, x);
  return REAL(x);
}

double positive_field(SEXP list, const char *name) {
  const double value = number_field(list, name);
  if (!is_positive(value)) stop_damaged(name);
  return value;
}

const double *bounded_field(SEXP list, const char *name, R_xlen_t n, double min, double max) {
  const double *const values = doubles_field(list, name, n);
  for (R_xlen_t i = 0; i < n; i++)
    if (!(values[i] >= min && values[i] <= max)) stop_damaged(name);
  return values;
}

const int32_t *counts_field(SEXP list, const char *name, R_xlen_t n, int32_t max) {
  const double *const values = bounded_field(list, name, n, 0, max);
  int32_t *const counts = host_alloc(n, sizeof *counts);
  for (R_xlen_t i = 0; i < n; i++) counts[i] = (int32_t)values[i];
  return counts;
}

int32_t length_field(SEXP list, const char *name, int32_t min, int32_t max) {
  const int32_t n = read_length(optional_field(list, name), name);
  if (n < min || n > max) stop_damaged(name);
  return n;
}
