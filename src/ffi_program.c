// Entry points for compiled formulas. R numbers values from 1, and constants from -1 downwards.
#include "ffi.h"
#include "host.h"
#include "operations.h"

#include <string.h>

// `defined` is the number of inputs and instructions that the reference may name.
static int32_t to_value(const program *code, int32_t reference, int32_t defined) {
  if (reference == 0 || reference > defined || reference < -code->n_constants)
    stop_damaged("operands");
  return reference > 0 ? reference - 1 : first_constant(code) - reference - 1;
}

static instruction read_instruction(int32_t op, int32_t count, const int32_t *operands) {
  if (op < 1 || op > operation_count) stop_damaged("ops");
  const int32_t arity = operations[op - 1].arity;
  if ((arity > 0 ? count != arity : count < 2) || (op - 1 == OP_DOT && count % 2 != 0))
    stop_damaged("counts");
  return (instruction){op - 1, count, operands};
}

// The operand as a whole constant from `min` to `max`.
static int32_t read_setting(const program *code, int32_t value, int32_t min, int32_t max) {
  const double setting = value >= first_constant(code) ? constant_at(code, value) : NAN;
  if (!(setting >= min && setting <= max && setting == floor(setting))) stop_damaged("operands");
  return (int32_t)setting;
}

static void check_settings(const program *code, const instruction *steps, int32_t i) {
  const int32_t *const at = steps[i].operands;
  if (steps[i].op == OP_TABULATE) read_setting(code, at[0], 1, MOST_COLUMNS);
  if (steps[i].op == OP_DISTRIBUTION) read_setting(code, at[0], 0, 3 * distribution_count - 1);
  if (uses_law(steps[i].op)) read_setting(code, at[0], 1, code->n_laws);
  if (steps[i].op == OP_ORDERED_SUM && steps[i].count <= FIRST_SPACING) stop_damaged("counts");
  if (steps[i].op != OP_BIN) return;
  const int32_t source = at[0] - code->n_inputs;
  if (source < 0 || source >= i || steps[source].op != OP_TABULATE) stop_damaged("operands");
  read_setting(code, at[1], 1, (int32_t)constant_at(code, steps[source].operands[0]));
}

// A law without `dim` is a family, whose parameters the instructions give.
static void read_laws(SEXP laws, program *self) {
  if (laws == R_NilValue) return;
  if (TYPEOF(laws) != VECSXP) stop_damaged("laws");
  self->n_laws = read_length(laws, "laws");
  program_law *const all = host_alloc(self->n_laws, sizeof *all);
  for (int32_t k = 0; k < self->n_laws; k++) {
    SEXP rv = VECTOR_ELT(laws, k);
    if (optional_field(rv, "dim") == R_NilValue)
      all[k].maker = read_law_maker(rv);
    else
      all[k].fixed = read_scalar_law(rv);
  }
  self->laws = all;
}

const program *read_program(SEXP code) {
  SEXP ops = typed_field(code, "ops", INTSXP), counts = typed_field(code, "counts", INTSXP);
  SEXP references = typed_field(code, "operands", INTSXP);
  SEXP constants = typed_field(code, "constants", REALSXP);
  SEXP wanted = typed_field(code, "results", INTSXP);
  program *const self = host_alloc(1, sizeof *self);
  *self = (program){.n_inputs = integer_field(code, "dim", 1, MOST_COLUMNS),
                    .n_instructions = read_length(ops, "ops"),
                    .n_constants = read_length(constants, "constants"),
                    .n_results = read_length(wanted, "results"),
                    .n_operands = read_length(references, "operands"),
                    .constants = REAL(constants)};
  if (XLENGTH(counts) != XLENGTH(ops)) stop_damaged("counts");

  if (optional_field(code, "jitter") != R_NilValue)
    self->jitter = integer_field(code, "jitter", -INT32_MAX, INT32_MAX);
  if (optional_field(code, "atomless") != R_NilValue)
    self->is_atomless = flags_field(code, "atomless", self->n_instructions);
  read_laws(optional_field(code, "laws"), self);
  instruction *const steps = host_alloc(self->n_instructions, sizeof *steps);
  int32_t *const operands = host_alloc(self->n_operands, sizeof *operands);
  for (int32_t i = 0, used = 0; i < self->n_instructions; i++) {
    steps[i] = read_instruction(INTEGER(ops)[i], INTEGER(counts)[i], operands + used);
    if (steps[i].count > self->n_operands - used) stop_damaged("counts");
    for (int32_t k = 0; k < steps[i].count; k++, used++)
      operands[used] = to_value(self, INTEGER(references)[used], self->n_inputs + i);
    check_settings(self, steps, i);
  }
  int32_t *const results = host_alloc(self->n_results, sizeof *results);
  for (int32_t r = 0; r < self->n_results; r++)
    results[r] = to_value(self, INTEGER(wanted)[r], first_constant(self));
  self->instructions = steps;
  self->results = results;
  self->runs_on_host = program_needs_host(self);
  return self;
}

SEXP ffi_operations(void) {
  SEXP names = PROTECT(Rf_allocVector(STRSXP, operation_count));
  for (int32_t op = 0; op < operation_count; op++)
    SET_STRING_ELT(names, op, Rf_mkChar(operations[op].name));
  SEXP laws = PROTECT(Rf_allocVector(STRSXP, distribution_count));
  for (int32_t k = 0; k < distribution_count; k++)
    SET_STRING_ELT(laws, k, Rf_mkChar(distribution_names[k]));
  Rf_setAttrib(names, Rf_install("distributions"), laws);
  UNPROTECT(2);
  return names;
}

static SEXP evaluate(const SEXP *arguments) {
  const program *const code = read_program(arguments[0]);
  const run_matrix x = read_runs(arguments[1], code->n_inputs);
  double *const columns = host_alloc(code->n_inputs, BLOCK * sizeof *columns);
  double *const values = host_alloc(code->n_results, BLOCK * sizeof *values);
  const machine *const evaluator = machine_new(code, columns);
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, x.rows, code->n_results));
  for (int32_t from = 0; from < x.rows; from += BLOCK) {
    load_block(x, from, columns);
    machine_run(evaluator);
    for (int32_t r = 0; r < code->n_results; r++)
      machine_result(evaluator, r, column_at(values, r));
    store_block((run_matrix){REAL(result), x.rows, code->n_results}, from, values);
  }
  UNPROTECT(1);
  return result;
}

// `x` and the result are matrices with one run a row.
SEXP ffi_program_evaluate(SEXP code, SEXP x) { return with_scratch(evaluate, (SEXP[]){code, x}); }

static SEXP needed(const SEXP *arguments) {
  const program *const code = read_program(arguments[0]);
  SEXP result = PROTECT(Rf_allocVector(LGLSXP, code->n_instructions));
  int *const is_needed = LOGICAL(result);
  for (int32_t i = 0; i < code->n_instructions; i++) is_needed[i] = false;
  for (int32_t i = code->n_instructions; i >= 0; i--) {
    const bool is_end = i == code->n_instructions;
    if (!is_end && !is_needed[i]) continue;
    const instruction step =
        is_end ? (instruction){.count = code->n_results, .operands = code->results}
               : code->instructions[i];
    for (int32_t k = 0; k < step.count; k++)
      if (step.operands[k] >= code->n_inputs && step.operands[k] < first_constant(code))
        is_needed[step.operands[k] - code->n_inputs] = true;
  }
  UNPROTECT(1);
  return result;
}

// For each instruction, whether the results depend on it.
SEXP ffi_program_needed(SEXP code) { return with_scratch(needed, &code); }

static SEXP bounds(const SEXP *arguments) {
  const program *const code = read_program(arguments[0]);
  const int32_t n = read_runs(arguments[1], code->n_inputs).rows;
  const double *lower = REAL(arguments[1]);
  const double *upper = read_doubles(arguments[2], XLENGTH(arguments[1]), "upper");
  interval *const ranges = host_alloc(value_count(code), sizeof *ranges);
  const char *names[] = {"lower", "upper", ""};
  SEXP result = PROTECT(named_list(names));
  double *low = put_doubles(result, 0, code->n_results, n);
  double *high = put_doubles(result, 1, code->n_results, n);
  for (int32_t box = 0; box < n; box++) {
    for (int32_t j = 0; j < code->n_inputs; j++) ranges[j] = (interval){*lower++, *upper++};
    program_bounds(code, ranges);
    for (int32_t r = 0; r < code->n_results; r++) {
      *low++ = ranges[code->results[r]].lower;
      *high++ = ranges[code->results[r]].upper;
    }
  }
  UNPROTECT(1);
  return result;
}

// The ends, and the result, have a column for each box.
SEXP ffi_program_bounds(SEXP code, SEXP lower, SEXP upper) {
  return with_scratch(bounds, (SEXP[]){code, lower, upper});
}

static SEXP linear(const SEXP *arguments) {
  const program *const code = read_program(arguments[0]);
  const int32_t reference = read_integer(arguments[1], -INT32_MAX, INT32_MAX, "value");
  const int32_t value = to_value(code, reference, first_constant(code));
  const char *names[] = {"coefficients", "offset", ""};
  SEXP result = PROTECT(named_list(names));
  const double offset =
      program_linear(code, value, put_doubles(result, 0, first_constant(code), -1));
  *put_doubles(result, 1, 1, -1) = offset;
  UNPROTECT(1);
  return result;
}

static SEXP linear_results(const SEXP *arguments) {
  const program *const code = read_program(arguments[0]);
  double *const form = host_alloc(first_constant(code), sizeof *form);
  const char *names[] = {"coefficients", "offsets", ""};
  SEXP result = PROTECT(named_list(names));
  double *coefficients = put_doubles(result, 0, code->n_inputs, code->n_results);
  double *const offsets = put_doubles(result, 1, code->n_results, -1);
  for (int32_t r = 0; r < code->n_results; r++, coefficients += code->n_inputs) {
    offsets[r] = program_linear(code, code->results[r], form);
    memcpy(coefficients, form, (size_t)code->n_inputs * sizeof *form);
    for (int32_t v = code->n_inputs; v < first_constant(code); v++)
      if (form[v] != 0) offsets[r] = NAN;
    host_check_interrupt();
  }
  UNPROTECT(1);
  return result;
}

// The `coefficients` of each result in a column, and its offset, which is NaN if it is not linear.
SEXP ffi_linear_results(SEXP code) { return with_scratch(linear_results, &code); }

SEXP ffi_program_linear(SEXP code, SEXP value) {
  return with_scratch(linear, (SEXP[]){code, value});
}

static SEXP shapes(const SEXP *arguments) {
  const program *const code = read_program(arguments[0]);
  shape *const all = host_alloc(value_count(code), sizeof *all);
  program_shapes(code, read_doubles(arguments[1], code->n_inputs, "is_continuous"), all);
  const char *names[] = {"degree", "free_from", "is_chance", "last", ""};
  SEXP result = PROTECT(named_list(names));
  double *const degree = put_doubles(result, 0, first_constant(code), -1);
  double *const free_from = put_doubles(result, 1, first_constant(code), -1);
  double *const is_chance = put_doubles(result, 2, first_constant(code), -1);
  double *const last = put_doubles(result, 3, first_constant(code), -1);
  for (int32_t v = 0; v < first_constant(code); v++) {
    last[v] = all[v].last;
    is_chance[v] = all[v].is_chance;
    degree[v] = all[v].degree;
    free_from[v] = all[v].free_from;
  }
  UNPROTECT(1);
  return result;
}

// For each input and instruction, as program.h has them.
SEXP ffi_program_shapes(SEXP code, SEXP is_continuous) {
  return with_scratch(shapes, (SEXP[]){code, is_continuous});
}
