// A compiled formula: straight-line code in which every instruction makes one new scalar value.
// Values are numbered inputs first, then instructions, then constants.
#ifndef TAILTILT_PROGRAM_H
#define TAILTILT_PROGRAM_H

#include "dist_families.h"
#include "vec.h"

typedef struct {
  int32_t op, count;
  const int32_t *operands;
} instruction;

// A law that is fixed, or else made for each run from an instruction's parameters.
typedef struct {
  const law *fixed;
  law_maker maker;
} program_law;

typedef struct {
  int32_t n_laws, n_inputs, n_instructions, n_constants, n_results, n_operands;
  const instruction *instructions;
  const double *constants;
  const int32_t *results;
  const program_law *laws;
  const bool *is_atomless; // for each instruction, if known: whether a pole has no chance
  int32_t jitter;          // for jitter_rounding(), or 0
  bool runs_on_host;
} program;

static inline int32_t first_constant(const program *code) {
  return code->n_inputs + code->n_instructions;
}

static inline int32_t value_count(const program *code) {
  return first_constant(code) + code->n_constants;
}

static inline bool is_computed(const program *code, int32_t value) {
  return value >= code->n_inputs && value < first_constant(code);
}

static inline double constant_at(const program *code, int32_t value) {
  return code->constants[value - first_constant(code)];
}

static inline double element(operand from, intptr_t i) { return from.at[i & from.mask]; }

// Runs an instruction of program_lookup.c, other than OP_BIN. A table fills a column for each bin.
void apply_lookup(int32_t op, double *out, const operand *x, int32_t count);

// Runs one of program_laws.c. A run whose parameters make no law gets NaN.
void apply_law(const program *code, int32_t op, double *out, const operand *x, int32_t count);

// Moves an instruction's results as other rounding might have. Each `salt` moves them differently,
// and its negative the opposite way.
void jitter_rounding(const instruction *step, double *out, const operand *x, int32_t salt);

// Whether an instruction that the results need calls R, or a part of Rmath that can warn.
bool program_needs_host(const program *code);

// The same results, bit for bit, from fewer columns at a time.
const program *program_for_cache(const program *code);

// A program bound to one thread's columns.
typedef struct machine machine;
machine *machine_new(const program *code, const double *inputs);
// The same, for a machine that runs only while the sum is up to date.
machine *machine_with_sum(const program *code, const double *inputs, known_sum sum);
void machine_run(const machine *self);
void machine_result(const machine *self, int32_t result, double *out);

// The range of a value. Both ends are NaN where the value might be NaN.
typedef struct {
  double lower, upper;
} interval;

// Given the ranges of the inputs, fills in a range that is sure to hold each other value.
void program_bounds(const program *code, interval *ranges);

// OP_DISTRIBUTION, of program_distributions.c. `number` is its first operand.
void apply_distribution(double *out, const operand *x);
interval distribution_bounds(const instruction *step, const interval *ranges);
bool distribution_runs_on_host(double number);

// Writes `value` as the returned offset plus the sum of coefficient[v] * v. Only inputs and
// instructions that are not linear get a coefficient.
double program_linear(const program *code, int32_t value, double *coefficient);

// Inputs are numbered from 1 here, and 0 stands for none.
typedef struct {
  int32_t degree;    // as a polynomial in the inputs: 0, 1, 2 or OTHER_DEGREE
  int32_t last;      // the last continuous input that the value may depend on
  int32_t free_from; // it has no atoms, even given all but the continuous inputs from this one on
  bool is_chance;    // a p function, or a multiple, extreme or selection of such and of constants
} shape;

enum { OTHER_DEGREE = 3 };

// Fills in a shape for every value. A continuous input has a density given all the others.
void program_shapes(const program *code, const double *is_continuous, shape *shapes);

#endif
