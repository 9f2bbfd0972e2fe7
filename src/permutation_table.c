// Tables with given margins. Each cell is hypergeometric, given those before it (Patefield, 1981),
// and is that law's quantile at a normal score. The chooser can then search among the scores.
#include "permutation.h"

#include <Rmath.h>
#include <string.h>

static const double farthest_score = 37;     // whose tail is still a double
static const double negligible_term = 1e-12; // of a tail

// The white balls among those taken.
typedef struct {
  double white, black, taken;
} urn;

// The chance of x + 1 over that of x.
static double step_up(urn own, double x) {
  return (own.white - x) * (own.taken - x) / ((x + 1) * (own.black - own.taken + x + 1));
}

// The least x whose upper tail, with x itself left out, is at most `tail`. It walks out from the
// mode until the terms no longer count, and adds them up on the way back.
static double upper_quantile(const permutation_test *test, urn own, double tail) {
  const double all = own.white + own.black, least = fmax(own.taken - own.black, 0);
  const double most = fmin(own.white, own.taken);
  double x = clamp(floor((own.taken + 1) * (own.white + 1) / (all + 2)), least, most);
  const double above[] = {own.white, own.black, own.taken, all - own.taken};
  const double below[] = {x, own.white - x, own.taken - x, own.black - own.taken + x};
  double log_p = -log_factorial(test, all);
  for (int32_t k = 0; k < 4; k++)
    log_p += log_factorial(test, above[k]) - log_factorial(test, below[k]);
  double term = exp(log_p) / tail;
  while (x < most && term > negligible_term) term *= step_up(own, x++);
  double sum = term;
  while (sum <= 1 && x > least) sum += term /= step_up(own, --x);
  return x;
}

static double cell_at_score(const permutation_test *test, urn own, double score) {
  if (own.white == 0 || own.black == 0 || own.taken == 0) return fmin(own.white, own.taken);
  const double tail = erfc(fmin(fabs(score), farthest_score) * M_SQRT1_2) / 2;
  if (score > 0) return upper_quantile(test, own, tail);
  return own.taken - upper_quantile(test, (urn){own.black, own.white, own.taken}, tail);
}

// The last row holds what is left of each column.
void table_at_scores(const permutation_test *test, const double *scores, size_t stride,
                     double *cells) {
  const size_t width = (size_t)test->n_labels, last = (size_t)test->n_rows - 1;
  double *const left = memset(cells + last * width, 0, width * sizeof *cells), total = 0;
  for (size_t c = 0; c < (size_t)test->n_cells; c++) {
    left[c % width] += test->cells[c];
    total += test->cells[c];
  }
  for (size_t r = 0; r < last; r++) {
    double wanted = 0, others = total;
    for (size_t j = 0; j < width; j++) wanted += test->cells[r * width + j];
    total -= wanted;
    for (size_t j = 0; j < width; j++) {
      others -= left[j];
      const urn own = {left[j], others, wanted};
      const double taken =
          j + 1 < width ? cell_at_score(test, own, scores[(r * (width - 1) + j) * stride]) : wanted;
      cells[r * width + j] = taken;
      left[j] -= taken;
      wanted -= taken;
    }
  }
}
