// The instructions of a compiled formula. Logicals are 0 and 1, and NA is NaN. Stored
// results hold these numbers, so a new instruction goes at the end of the list in operations.c.
#ifndef TAILTILT_OPCODE_H
#define TAILTILT_OPCODE_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
  // Any number of operands
  OP_SUM,
  OP_EXACT_SUM, // rounded once, like R's sum(), so that ties on a lattice fall as they do in R
  OP_EXACT_MEAN,
  OP_DOT, // operands come in pairs
  OP_PRODUCT,
  OP_MIN,
  OP_MAX,
  OP_AND,
  OP_OR,
  // Three
  OP_SELECT,
  // Two
  OP_SUBTRACT,
  OP_DIVIDE,
  OP_SUM_ERROR, // what rounding drops from a + b
  OP_LESS,
  OP_AT_MOST,
  OP_EQUAL,
  OP_UNEQUAL,
  OP_POWER,
  OP_MODULO,
  OP_QUOTIENT,
  OP_ATAN2,
  // One
  OP_NOT,
  OP_ABS,
  OP_SQRT,
  OP_FAST_EXP, // within two units in the last place, for arguments that cannot tie
  OP_FAST_LOG,
  OP_MATH, // and the next 29: the functions that operations.c lists
  // The instructions of program_lookup.c
  OP_PICK = OP_MATH + 30, // an index from 1, then the values that it picks from
  OP_TABULATE,            // a constant number of bins, then the values to count
  OP_BIN,                 // such a table, then the constant number of one bin, from 1
  OP_DISTRIBUTION,        // constants for the function, `lower.tail` and `log`; x; two parameters

  // Those of program_laws.c. Each begins with the constant number of one of the program's laws,
  // from 1, two bounds to cut it to, and three parameters.
  OP_QUANTILE,    // then a normal score
  OP_ORDERED_SUM, // then constants for the side and the share; a count, a seed, and the spacings

  OP_IS_NA,
  OP_SCORE,      // the inverse of OP_QUANTILE, for a continuous law
  OP_LOG_DENSITY // of such a law, at a value
} opcode;

static inline bool is_lookup(int32_t op) { return op >= OP_PICK && op <= OP_DISTRIBUTION; }
static inline bool uses_law(int32_t op) {
  return op == OP_QUANTILE || op == OP_ORDERED_SUM || op == OP_SCORE || op == OP_LOG_DENSITY;
}

enum { LAW_OPERANDS = 6, FIRST_SPACING = LAW_OPERANDS + 4 };

#endif
