// Instructions that go run by run: indexing, counting into bins, and R's distribution functions.
#include "operations.h"
#include "program.h"

#include <string.h>

#include <Rmath.h>

// R drops the fraction of an index. One that would change the result's length gives NA.
static void pick(double *out, const operand *x, int32_t count) {
  for (intptr_t i = 0; i < BLOCK; i++) {
    const double index = element(x[0], i);
    out[i] = index >= 1 && index < count ? element(x[(int32_t)index], i) : NAN;
  }
}

static void tabulate(double *out, const operand *x, int32_t count) {
  const double bins = *x[0].at;
  memset(out, 0, (size_t)bins * BLOCK * sizeof *out);
  for (int32_t k = 1; k < count; k++)
    for (intptr_t i = 0; i < BLOCK; i++) {
      const double value = element(x[k], i);
      if (value >= 1 && value < bins + 1) out[((intptr_t)value - 1) * BLOCK + i] += 1;
    }
}

// The order is that of stored programs, so a new law goes at the end.
const char *const distribution_names[] = {"t",     "chisq", "pois",  "exp",    "geom",
                                          "norm",  "gamma", "beta",  "f",      "binom",
                                          "lnorm", "unif",  "logis", "cauchy", "weibull"};
const int32_t distribution_count = sizeof distribution_names / sizeof distribution_names[0];

static const struct {
  double (*density)(double, double, int);
  double (*tails[2])(double, double, int, int);
} with_one[] = {{dt, {pt, qt}},
                {dchisq, {pchisq, qchisq}},
                {dpois, {ppois, qpois}},
                {dexp, {pexp, qexp}},
                {dgeom, {pgeom, qgeom}}};

static const struct {
  double (*density)(double, double, double, int);
  double (*tails[2])(double, double, double, int, int);
} with_two[] = {{dnorm, {pnorm, qnorm}},       {dgamma, {pgamma, qgamma}},
                {dbeta, {pbeta, qbeta}},       {df, {pf, qf}},
                {dbinom, {pbinom, qbinom}},    {dlnorm, {plnorm, qlnorm}},
                {dunif, {punif, qunif}},       {dlogis, {plogis, qlogis}},
                {dcauchy, {pcauchy, qcauchy}}, {dweibull, {pweibull, qweibull}}};

static void distribution(double *out, const operand *x) {
  const int32_t n_one = sizeof with_one / sizeof with_one[0];
  const int32_t law = (int32_t)*x[0].at / 3, kind = (int32_t)*x[0].at % 3;
  const bool lower = *x[1].at != 0, as_log = *x[2].at != 0;
  for (intptr_t i = 0; i < BLOCK; i++) {
    const double at = element(x[3], i), a = element(x[4], i), b = element(x[5], i);
    if (law < n_one)
      out[i] = kind == 0 ? with_one[law].density(at, a, as_log)
                         : with_one[law].tails[kind - 1](at, a, lower, as_log);
    else
      out[i] = kind == 0 ? with_two[law - n_one].density(at, a, b, as_log)
                         : with_two[law - n_one].tails[kind - 1](at, a, b, lower, as_log);
  }
}

void apply_lookup(int32_t op, double *out, const operand *x, int32_t count) {
  if (op == OP_PICK) pick(out, x, count);
  if (op == OP_TABULATE) tabulate(out, x, count);
  if (op == OP_DISTRIBUTION) distribution(out, x);
}
