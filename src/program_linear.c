// Finds the linear form of a value by pushing its coefficient back through the program.
#include "program.h"

typedef struct {
  const program *code;
  double *coefficient;
  double offset;
} expansion;

static bool is_constant(const expansion *form, int32_t value) {
  return value >= first_constant(form->code);
}

static double constant(const expansion *form, int32_t value) {
  return constant_at(form->code, value);
}

static void credit(expansion *form, int32_t value, double amount) {
  if (is_constant(form, value))
    form->offset += amount * constant(form, value);
  else
    form->coefficient[value] += amount;
}

static bool push_products(expansion *form, const instruction *step, double amount) {
  const int32_t *const at = step->operands;
  for (int32_t k = 0; k < step->count; k += 2)
    if (!is_constant(form, at[k]) && !is_constant(form, at[k + 1])) return false;
  for (int32_t k = 0; k < step->count; k += 2) {
    const int32_t fixed = is_constant(form, at[k]) ? k : k + 1;
    credit(form, at[fixed ^ 1], amount * constant(form, at[fixed]));
  }
  return true;
}

// Hands an instruction's coefficient on to its operands; false if it is not linear in them.
static bool push(expansion *form, const instruction *step, double amount) {
  const int32_t *const at = step->operands;
  switch (step->op) {
  case OP_EXACT_MEAN:
  case OP_SUM:
  case OP_EXACT_SUM:
    for (int32_t k = 0; k < step->count; k++)
      credit(form, at[k], step->op == OP_EXACT_MEAN ? amount / step->count : amount);
    return true;
  case OP_SUBTRACT:
    credit(form, at[0], amount);
    credit(form, at[1], -amount);
    return true;
  case OP_DIVIDE:
    if (is_constant(form, at[1])) credit(form, at[0], amount / constant(form, at[1]));
    return is_constant(form, at[1]);
  case OP_PRODUCT: return step->count == 2 && push_products(form, step, amount);
  case OP_DOT: return push_products(form, step, amount);
  case OP_SUM_ERROR: return true;
  default: return false;
  }
}

double program_linear(const program *code, int32_t value, double *coefficient) {
  for (int32_t v = 0; v < first_constant(code); v++) coefficient[v] = 0;
  expansion form = {code, coefficient, 0};
  credit(&form, value, 1);
  for (int32_t v = first_constant(code) - 1; v >= code->n_inputs; v--)
    if (coefficient[v] != 0 && push(&form, &code->instructions[v - code->n_inputs], coefficient[v]))
      coefficient[v] = 0;
  return form.offset;
}
