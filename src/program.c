// Runs a program over a block, one instruction at a time.
#include "program.h"

#include "host.h"
#include "operations.h"

struct machine {
  const program *code;
  int32_t *order, n_steps; // the instructions that the results need
  operand *values;         // where each value lives
  operand *operands;       // those of all steps, in order
  double **outputs;        // of each step; NULL if it need not run
};

static bool step_needs_host(const program *code, const instruction *step) {
  if (step->op == OP_DISTRIBUTION)
    return distribution_runs_on_host(constant_at(code, step->operands[0]));
  if (!uses_law(step->op)) return operations[step->op].runs_on_host;
  const program_law own = code->laws[(int32_t)constant_at(code, step->operands[0]) - 1];
  return own.fixed ? own.fixed->tails_on_host || own.fixed->density_on_host
                   : own.maker.runs_on_host;
}

bool program_needs_host(const program *code) {
  bool *const is_live = host_alloc(value_count(code), sizeof *is_live);
  for (int32_t r = 0; r < code->n_results; r++) is_live[code->results[r]] = true;
  for (int32_t i = code->n_instructions - 1; i >= 0; i--) {
    const instruction *const step = &code->instructions[i];
    if (!is_live[code->n_inputs + i]) continue;
    if (step_needs_host(code, step)) return true;
    for (int32_t k = 0; k < step->count; k++) is_live[step->operands[k]] = true;
  }
  return false;
}

// Depth first from the results, so that a column is read soon after it is written.
static void schedule(machine *self) {
  const program *const code = self->code;
  int32_t *const path = host_alloc(code->n_instructions, sizeof *path);
  int32_t *const visited = host_alloc(code->n_instructions, sizeof *visited); // operands; -1 if new
  for (int32_t i = 0; i < code->n_instructions; i++) visited[i] = -1;
  self->n_steps = 0;
  for (int32_t r = 0, depth = 0; r < code->n_results || depth > 0;) {
    const int32_t top = depth > 0 ? path[depth - 1] : -1;
    if (top >= 0 && visited[top] == code->instructions[top].count) {
      self->order[self->n_steps++] = path[--depth];
      continue;
    }
    const int32_t v =
        top < 0 ? code->results[r++] : code->instructions[top].operands[visited[top]++];
    if (!is_computed(code, v) || visited[v - code->n_inputs] >= 0) continue;
    visited[v - code->n_inputs] = 0;
    path[depth++] = v - code->n_inputs;
  }
}

// For each value, the last step that reads it; past the end for a result.
static int32_t *find_last_readers(const machine *self) {
  const program *const code = self->code;
  int32_t *const last = host_alloc(value_count(code), sizeof *last);
  for (int32_t s = 0; s < self->n_steps; s++) {
    const instruction *const step = &code->instructions[self->order[s]];
    for (int32_t k = 0; k < step->count; k++) last[step->operands[k]] = s;
  }
  for (int32_t r = 0; r < code->n_results; r++) last[code->results[r]] = self->n_steps;
  return last;
}

static bool is_known(const machine *self, const instruction *step, known_sum sum) {
  bool is_same = step->op == OP_SUM && step->count == sum.count;
  for (int32_t k = 0; is_same && k < sum.count; k++)
    is_same = self->values[step->operands[k]].at == sum.terms[k].at;
  return is_same;
}

// The column of a step that need not run: a bin of a table, or the known sum. Otherwise NULL.
static const double *ready_column(const machine *self, const instruction *step, known_sum sum) {
  if (step->op != OP_BIN) return is_known(self, step, sum) ? sum.total : NULL;
  const size_t bin = (size_t)constant_at(self->code, step->operands[1]) - 1;
  return self->values[step->operands[0]].at + bin * BLOCK;
}

// A column is reused once its value has been read for the last time, which keeps it in cache.
static void assign_columns(machine *self, known_sum sum) {
  const program *const code = self->code;
  int32_t *const last = find_last_readers(self);
  double **const spare = host_alloc(self->n_steps, sizeof *spare);
  int32_t n_spare = 0;
  operand *next = self->operands;
  for (int32_t s = 0; s < self->n_steps; s++) {
    const instruction *const step = &code->instructions[self->order[s]];
    const int32_t own = code->n_inputs + self->order[s];
    const double *const ready = ready_column(self, step, sum);
    if (ready || step->op == OP_TABULATE) last[own] = self->n_steps; // these are kept for good
    if (ready) {
      self->values[own] = column_operand(ready);
      self->outputs[s] = NULL;
      continue;
    }
    if (step->op == OP_TABULATE)
      self->outputs[s] =
          host_alloc((size_t)constant_at(code, step->operands[0]), BLOCK * sizeof(double));
    else
      self->outputs[s] = n_spare > 0 ? spare[--n_spare] : host_alloc(BLOCK, sizeof(double));
    self->values[own] = column_operand(self->outputs[s]);
    for (int32_t k = 0; k < step->count; k++) {
      const int32_t v = step->operands[k];
      *next++ = self->values[v];
      if (!is_computed(code, v) || last[v] != s) continue;
      spare[n_spare++] = (double *)self->values[v].at;
      last[v] = -1;
    }
  }
}

machine *machine_new(const program *code, const double *inputs) {
  return machine_with_sum(code, inputs, (known_sum){0});
}

machine *machine_with_sum(const program *code, const double *inputs, known_sum sum) {
  machine *const self = host_alloc(1, sizeof *self);
  self->code = code = program_for_cache(code);
  self->order = host_alloc(code->n_instructions, sizeof *self->order);
  self->values = host_alloc(value_count(code), sizeof *self->values);
  self->operands = host_alloc(code->n_operands, sizeof *self->operands);
  self->outputs = host_alloc(code->n_instructions, sizeof *self->outputs);
  for (int32_t v = 0; v < code->n_inputs; v++)
    self->values[v] = column_operand(inputs + (size_t)v * BLOCK);
  double *copies = host_alloc(code->n_constants, CONSTANT_COPIES * sizeof *copies);
  for (int32_t c = 0; c < code->n_constants; c++)
    self->values[first_constant(code) + c] =
        constant_operand(copies + (size_t)c * CONSTANT_COPIES, code->constants[c]);
  schedule(self);
  assign_columns(self, sum);
  return self;
}

static void apply_scalar(const operation *what, double *out, const operand *x) {
  if (what->unary)
    for (intptr_t i = 0; i < BLOCK; i++) out[i] = what->unary(element(x[0], i));
  else
    for (intptr_t i = 0; i < BLOCK; i++) out[i] = what->binary(element(x[0], i), element(x[1], i));
}

void machine_run(const machine *self) {
  const operand *x = self->operands;
  for (int32_t i = 0; i < self->n_steps; i++) {
    const instruction *const step = &self->code->instructions[self->order[i]];
    if (!self->outputs[i]) continue;
    if (uses_law(step->op))
      apply_law(self->code, step->op, self->outputs[i], x, step->count);
    else if (is_lookup(step->op))
      apply_lookup(step->op, self->outputs[i], x, step->count);
    else if (!vec->apply((opcode)step->op, self->outputs[i], x, step->count))
      apply_scalar(&operations[step->op], self->outputs[i], x);
    if (self->code->jitter != 0) jitter_rounding(step, self->outputs[i], x, self->code->jitter);
    x += step->count;
  }
}

void machine_result(const machine *self, int32_t result, double *out) {
  const operand from = self->values[self->code->results[result]];
  vec->copy(out, from);
}
