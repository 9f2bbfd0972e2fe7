#include "weights.h"

#include "host.h"
#include "vec.h"

// The ratio of a list of changes. All the linear ones make one dot product, whose first pair is the
// sum of their offsets.
typedef struct {
  change_list list;
  const double *columns;
  double *work;
  operand *pairs;
  int32_t n_operands;
  double common_slope, offset; // if the slope is not 0, the operands are just the columns to add
  double *total;
} ratio;

struct weigher {
  const proposal *what;
  ratio at_inputs, at_points;
  machine *points;
  double *point_columns;
};

static bool is_linear(const change *one) { return one->is_weighed && one->slopes; }

static bool needs_densities(const change *one) {
  return one->is_weighed && !one->slopes && one->biased != one->original;
}

static void factor_slope(ratio *self) {
  if (self->n_operands < 6) return;
  for (int32_t k = 5; k < self->n_operands; k += 2)
    if (*self->pairs[k].at != *self->pairs[3].at) return;
  self->common_slope = *self->pairs[3].at;
  if (self->common_slope == 0) return;
  self->n_operands = self->n_operands / 2 - 1;
  self->total = host_alloc(BLOCK, sizeof(double));
  for (size_t k = 0; k < (size_t)self->n_operands; k++) self->pairs[k] = self->pairs[2 * k + 2];
}

static ratio ratio_new(change_list list, const double *columns) {
  size_t linear = 0, widest = 0;
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    if (is_linear(one)) linear += one->columns;
    if (needs_densities(one) && (size_t)one->original->dim > widest) widest = one->original->dim;
  }
  ratio self = {.list = list,
                .columns = columns,
                .work = host_alloc(widest, BLOCK * sizeof(double)),
                .pairs = host_alloc(2 * (linear + 1), sizeof(operand)),
                .n_operands = 2};
  double(*constants)[CONSTANT_COPIES] = host_alloc(linear + 2, sizeof *constants);
  double offset = 0;
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    for (int32_t j = 0; is_linear(one) && j < one->columns; j++) {
      const int32_t component = j % one->original->dim;
      if (component == 0) offset += one->offset;
      self.pairs[self.n_operands++] = column_operand(columns + (size_t)(one->first + j) * BLOCK);
      self.pairs[self.n_operands++] = constant_operand(*constants++, one->slopes[component]);
    }
  }
  self.pairs[0] = constant_operand(constants[0], offset);
  self.pairs[1] = constant_operand(constants[1], 1);
  self.offset = offset;
  factor_slope(&self);
  return self;
}

static void ratio_run(const ratio *self, double *log_weight, int32_t n) {
  if (self->common_slope != 0) {
    vec->apply(OP_SUM, self->total, self->pairs, self->n_operands);
    vec->affine(log_weight, self->total, BLOCK, self->offset, self->common_slope);
  } else {
    vec->apply(OP_DOT, log_weight, self->pairs, self->n_operands);
  }
  for (int32_t k = 0; k < self->list.n; k++) {
    const change *const one = &self->list.changes[k];
    if (needs_densities(one))
      change_weigh(one, self->columns + (size_t)one->first * BLOCK, self->work, log_weight, n);
  }
}

weigher *weigher_new(const proposal *what, const double *columns) {
  weigher *const self = host_alloc(1, sizeof *self);
  self->what = what;
  self->at_inputs = ratio_new(what->changes, columns);
  if (!what->points) return self;
  self->points = machine_new(what->points, columns);
  self->point_columns = host_alloc(what->points->n_results, BLOCK * sizeof(double));
  self->at_points = ratio_new(what->point_changes, self->point_columns + BLOCK);
  return self;
}

void weigher_run(const weigher *self, double *log_weight, int32_t n) {
  double more[BLOCK];
  ratio_run(&self->at_inputs, log_weight, n);
  if (self->points) {
    machine_run(self->points);
    for (int32_t r = 0; r < self->what->points->n_results; r++)
      machine_result(self->points, r, self->point_columns + (size_t)r * BLOCK);
    ratio_run(&self->at_points, more, n);
    vec->add_scaled(log_weight, more, BLOCK, 1);
    vec->add_scaled(log_weight, self->point_columns, BLOCK, 1);
  }
  const batch_model supplied = self->what->supplied;
  if (!supplied.evaluate) return;
  supplied.evaluate(supplied.context, self->at_inputs.columns, BLOCK, BLOCK, NULL, more);
  vec->add_scaled(log_weight, more, BLOCK, 1);
}

known_sum weigher_sum(const weigher *self) {
  const ratio *const own = &self->at_inputs;
  return (known_sum){own->pairs, own->total ? own->n_operands : 0, own->total};
}

static bool changes_run_on_host(change_list list) {
  for (int32_t k = 0; k < list.n; k++) {
    const change *const one = &list.changes[k];
    if (one->original->draws_on_host || one->biased->draws_on_host) return true;
    if (needs_densities(one) && (one->original->density_on_host || one->biased->density_on_host))
      return true;
  }
  return false;
}

bool proposal_runs_on_host(const proposal *what) {
  return what->supplied.evaluate || (what->points && what->points->runs_on_host) ||
         changes_run_on_host(what->changes) || changes_run_on_host(what->point_changes);
}
