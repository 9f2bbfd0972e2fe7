// Runs a program over a block, one instruction at a time.
#include "program.h"

#include "host.h"
#include "operations.h"

struct machine {
  const program *code;
  operand *values;   // where each value lives
  operand *operands; // those of all instructions, in order
  double **outputs;  // NULL for an instruction that no result needs
};

// For each value, the last instruction that reads it; -1 if none does, past the end for a result.
static int32_t *find_last_readers(const program *code) {
  int32_t *const last = host_alloc(value_count(code), sizeof *last);
  for (int32_t v = 0; v < value_count(code); v++) last[v] = -1;
  for (int32_t r = 0; r < code->n_results; r++) last[code->results[r]] = code->n_instructions;
  for (int32_t i = code->n_instructions - 1; i >= 0; i--) {
    const instruction *const step = &code->instructions[i];
    for (int32_t k = 0; last[code->n_inputs + i] >= 0 && k < step->count; k++)
      if (last[step->operands[k]] < 0) last[step->operands[k]] = i;
  }
  return last;
}

// A column is reused once its value has been read for the last time, which keeps it in cache.
static void assign_columns(machine *self) {
  const program *const code = self->code;
  int32_t *const last = find_last_readers(code);
  double **const spare = host_alloc(code->n_instructions, sizeof *spare);
  int32_t n_spare = 0;
  operand *next = self->operands;
  for (int32_t i = 0; i < code->n_instructions; i++) {
    if (last[code->n_inputs + i] < 0) continue;
    self->outputs[i] = n_spare > 0 ? spare[--n_spare] : host_alloc(BLOCK, sizeof(double));
    self->values[code->n_inputs + i] = column_operand(self->outputs[i]);
    for (int32_t k = 0; k < code->instructions[i].count; k++) {
      const int32_t v = code->instructions[i].operands[k];
      *next++ = self->values[v];
      if (v < code->n_inputs || v >= first_constant(code) || last[v] != i) continue;
      spare[n_spare++] = self->outputs[v - code->n_inputs];
      last[v] = -1;
    }
  }
}

machine *machine_new(const program *code, const double *inputs) {
  machine *const self = host_alloc(1, sizeof *self);
  self->code = code;
  self->values = host_alloc(value_count(code), sizeof *self->values);
  self->operands = host_alloc(code->n_operands, sizeof *self->operands);
  self->outputs = host_alloc(code->n_instructions, sizeof *self->outputs);
  for (int32_t v = 0; v < code->n_inputs; v++)
    self->values[v] = column_operand(inputs + (size_t)v * BLOCK);
  double *copies = host_alloc(code->n_constants, CONSTANT_COPIES * sizeof *copies);
  for (int32_t c = 0; c < code->n_constants; c++)
    self->values[first_constant(code) + c] =
        constant_operand(copies + (size_t)c * CONSTANT_COPIES, code->constants[c]);
  assign_columns(self);
  return self;
}

static double element(operand from, intptr_t i) { return from.at[i & from.mask]; }

static void apply_scalar(const operation *what, double *out, const operand *x) {
  if (what->unary)
    for (intptr_t i = 0; i < BLOCK; i++) out[i] = what->unary(element(x[0], i));
  else
    for (intptr_t i = 0; i < BLOCK; i++) out[i] = what->binary(element(x[0], i), element(x[1], i));
}

void machine_run(const machine *self) {
  const operand *x = self->operands;
  for (int32_t i = 0; i < self->code->n_instructions; i++) {
    const instruction *const step = &self->code->instructions[i];
    if (!self->outputs[i]) continue;
    if (!vec->apply((opcode)step->op, self->outputs[i], x, step->count))
      apply_scalar(&operations[step->op], self->outputs[i], x);
    x += step->count;
  }
}

void machine_result(const machine *self, int32_t result, double *out) {
  const operand from = self->values[self->code->results[result]];
  vec->copy(out, from);
}
