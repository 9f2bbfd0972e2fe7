#include "weights.h"

#include "host.h"
#include "vec.h"

struct weigher {
  change_list list;
  const double *columns;
  double *work;
  // All the linear ratios make one dot product, whose first pair is the sum of their offsets.
  operand *pairs;
  int32_t n_operands;
};

static bool needs_densities(const change *one) {
  return !one->slopes && one->biased != one->original;
}

weigher *weigher_new(change_list list, const double *columns) {
  size_t linear = 0, widest = 0;
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    if (one->slopes) linear += one->columns;
    if (needs_densities(one) && (size_t)one->original->dim > widest) widest = one->original->dim;
  }
  weigher *const self = host_alloc(1, sizeof *self);
  *self = (weigher){list, columns, host_alloc(widest, BLOCK * sizeof(double)),
                    host_alloc(2 * (linear + 1), sizeof(operand)), 2};
  double(*constants)[CONSTANT_COPIES] = host_alloc(linear + 2, sizeof *constants);
  double offset = 0;
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    for (int32_t j = 0; one->slopes && j < one->columns; j++) {
      const int32_t component = j % one->original->dim;
      if (component == 0) offset += one->offset;
      self->pairs[self->n_operands++] = column_operand(columns + (size_t)(one->first + j) * BLOCK);
      self->pairs[self->n_operands++] = constant_operand(*constants++, one->slopes[component]);
    }
  }
  self->pairs[0] = constant_operand(constants[0], offset);
  self->pairs[1] = constant_operand(constants[1], 1);
  return self;
}

void weigher_run(const weigher *self, double *log_weight) {
  vec->apply(OP_DOT, log_weight, self->pairs, self->n_operands);
  for (int32_t k = 0; k < self->list.n; k++) {
    const change *const one = &self->list.changes[k];
    if (needs_densities(one))
      change_weigh(one, self->columns + (size_t)one->first * BLOCK, self->work, log_weight);
  }
}

bool weighs_on_host(change_list list) {
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    if (needs_densities(one) && (one->original->density_on_host || one->biased->density_on_host))
      return true;
  }
  return false;
}
