// Rewrites a program so that it needs fewer columns at a time, and still rounds alike.
#include "host.h"
#include "program.h"

// The product of two values that makes this one; or NULL.
static const instruction *as_product(const program *code, int32_t value) {
  if (!is_computed(code, value)) return NULL;
  const instruction *const step = &code->instructions[value - code->n_inputs];
  return step->op == OP_PRODUCT && step->count == 2 ? step : NULL;
}

// The same program with each sum of products as a dot product, which needs no column for each term.
static const program *with_dot_products(const program *code) {
  program *const fused = host_alloc(1, sizeof *fused);
  instruction *const steps = host_alloc(code->n_instructions, sizeof *steps);
  *fused = *code;
  fused->instructions = steps;
  for (int32_t i = 0; i < code->n_instructions; i++) {
    const instruction step = steps[i] = code->instructions[i];
    bool is_dot = step.op == OP_SUM && code->jitter == 0;
    for (int32_t k = 0; is_dot && k < step.count; k++) is_dot = as_product(code, step.operands[k]);
    if (!is_dot) continue;
    int32_t *const pairs = host_alloc(step.count, 2 * sizeof *pairs);
    for (size_t k = 0; k < 2 * (size_t)step.count; k++)
      pairs[k] = as_product(code, step.operands[k / 2])->operands[k % 2];
    steps[i] = (instruction){OP_DOT, 2 * step.count, pairs};
    fused->n_operands += step.count;
  }
  return fused;
}

enum { FOLD_OPERANDS = 8 }; // with more, the columns that wait for a fold leave the fastest cache

// The steps that a long fold of computed values is cut into, besides its last.
static int32_t early_folds(const program *code, const instruction *step) {
  const bool is_fold = step->op == OP_SUM || (step->op >= OP_PRODUCT && step->op <= OP_OR);
  if (!is_fold || code->jitter != 0 || step->count <= FOLD_OPERANDS) return 0;
  return is_computed(code, step->operands[1]) ? (step->count - 2) / (FOLD_OPERANDS - 1) : 0;
}

// The same program with those steps, which go left to right as a fold does.
static const program *with_short_folds(const program *code) {
  int32_t added = 0;
  for (int32_t i = 0; i < code->n_instructions; i++)
    added += early_folds(code, &code->instructions[i]);
  if (added == 0) return code;
  program *const cut = host_alloc(1, sizeof *cut);
  instruction *const steps = host_alloc((size_t)code->n_instructions + added, sizeof *steps);
  int32_t *next = host_alloc((size_t)code->n_results + code->n_operands + added, sizeof *next);
  *cut = *code;
  cut->instructions = steps;
  cut->results = next;
  cut->n_operands += added;
  const int32_t constants = first_constant(code);
  for (int32_t r = 0; r < code->n_results; r++)
    *next++ = code->results[r] + added * (code->results[r] >= constants);
  for (int32_t i = 0; i < code->n_instructions; i++) {
    const instruction step = code->instructions[i];
    steps[i] = (instruction){step.op, 0, next};
    for (int32_t k = 0, left = early_folds(code, &step); k < step.count; k++) {
      if (steps[i].count == FOLD_OPERANDS && left-- > 0) {
        steps[cut->n_instructions] = steps[i];
        steps[i] = (instruction){step.op, 1, next};
        *next++ = code->n_inputs + cut->n_instructions++;
      }
      *next++ = step.operands[k] + added * (step.operands[k] >= constants);
      steps[i].count++;
    }
  }
  return cut;
}

const program *program_for_cache(const program *code) {
  return with_short_folds(with_dot_products(code));
}
