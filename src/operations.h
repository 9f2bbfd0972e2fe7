// What is known about each instruction apart from its vector kernel.
#ifndef TAILTILT_OPERATIONS_H
#define TAILTILT_OPERATIONS_H

#include "opcode.h"

#include <stdbool.h>
#include <stdint.h>

typedef enum { RISING, FALLING, VALLEY, HILL, WAVE, IRREGULAR } curve; // VALLEY, HILL: even

typedef struct {
  const char *name;
  int32_t arity; // 0 for two or more
  double (*unary)(double);
  double (*binary)(double, double);
  curve shape;
  double domain_min, domain_max;
  bool runs_on_host; // Rmath may raise an R warning
} operation;

// Indexed by opcode.
extern const operation operations[];
extern const int32_t operation_count;

// The d, p and q functions of R, three for each name in this order.
extern const char *const distribution_names[];
extern const int32_t distribution_count;

#endif
