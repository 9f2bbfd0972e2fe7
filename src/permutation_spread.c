// Tilts the groups' sums, where the data are many. Each item in turn joins a group in proportion to
// its places left times exp(theta_g x), allowing for the mean and variance of the items to come.
//
// F grows with the length of S, the standardised sums, so each run draws a direction w for theta.
// Its weight is that of the draw times r(w | S), the von Mises-Fisher density of w about S. That
// integrates to 1, so the estimate is unbiased. For normal sums the weight depends on |S| alone.
#include "host.h"
#include "permutation.h"
#include "threads.h"

#include <string.h>

static const double vast = 1e100; // a product joins its log beyond this
static const double most_exponent = 20;
enum { ITEMS_PER_LOG = 8 }; // whose ratios cannot overflow

typedef struct {
  const permutation_test *test;
  group_tilt tilt;
} spread;

// Each has a column for each group.
typedef struct {
  double *aims, *thetas, *left, *odds, *sums, *squares, *cells;
} spread_room;

static void *prepare(const void *data, const double *x) {
  (void)x;
  const permutation_test *const test = ((const spread *)data)->test;
  const int32_t k = test->n_labels;
  double *const at = host_alloc(6 * (size_t)k, BLOCK * sizeof *at);
  spread_room *const room = host_alloc(1, sizeof *room);
  *room = (spread_room){at,
                        column_at(at, k),
                        column_at(at, 2 * k),
                        column_at(at, 3 * k),
                        column_at(at, 4 * k),
                        column_at(at, 5 * k),
                        host_alloc(2 * (size_t)k, sizeof(double))};
  return room;
}

// The log of the mean of exp(r w_1), for w uniform on the sphere in d dimensions.
static double log_sphere_mean(double r, int32_t d) {
  double term = 1, sum = 1, log_scale = 0;
  for (int32_t j = 1; term > DBL_EPSILON * sum; j++) {
    sum += term *= r * r / (2.0 * j * (d + 2.0 * j - 2));
    if (sum < vast) continue;
    log_scale += log(sum);
    term /= sum;
    sum = 1;
  }
  return log_scale + log(sum);
}

// Independent normal means, less their common one, have a uniform direction.
static void draw_aims(const spread *self, rng *stream, double *aims) {
  const size_t k = (size_t)self->test->n_labels;
  const group_tilt tilt = self->tilt;
  for (size_t g = 0; g < k; g++)
    vec->normal(stream, aims + g * BLOCK, BLOCK, 0, 1 / sqrt(tilt.sizes[g]));
  for (double *own = aims; own < aims + BLOCK; own++) {
    double mean = 0, square = 0;
    for (size_t g = 0; g < k; g++) mean += tilt.sizes[g] * own[g * BLOCK] / self->test->n;
    for (size_t g = 0; g < k; g++) square += tilt.sizes[g] * pow(own[g * BLOCK] -= mean, 2);
    const double side = tilt.side * *own < 0 ? -1 : 1;
    for (size_t g = 0; g < k; g++) own[g * BLOCK] *= side * tilt.radius / tilt.sd / sqrt(square);
  }
}

// `rest` has the number of items left, and the mean and variance of those after this one.
static void deal_item(const spread *self, const spread_room *room, rng *stream, double value,
                      const double rest[3], double *ratio) {
  const int32_t k = self->test->n_labels;
  double total[BLOCK] = {0}, u[BLOCK];
  for (int32_t g = 0; g < k; g++) {
    double *restrict const odds = column_at(room->odds, g);
    const double *restrict const left = column_at(room->left, g);
    fill_column(odds, 0);
    vec->add_parabola(odds, column_at(room->thetas, g), BLOCK,
                      (parabola){0, 0, value - rest[1], -rest[2] / 2});
    vec->clamp(odds, BLOCK, -most_exponent, most_exponent);
    vec->exp(odds, odds, BLOCK);
    for (int32_t i = 0; i < BLOCK; i++) total[i] += odds[i] * left[i];
  }
  vec->uniform(stream, u, BLOCK, 0, 1);
  for (size_t i = 0; i < BLOCK; i++) {
    double below = 0;
    size_t at = i;
    for (size_t g = 0; g + 1 < (size_t)k; g++) {
      below += room->odds[g * BLOCK + i] * room->left[g * BLOCK + i];
      at += (below <= u[i] * total[i]) * (size_t)BLOCK;
    }
    while (room->left[at] == 0) at -= BLOCK; // rounding may carry a draw past the last with places
    room->left[at]--;
    room->sums[at] += value;
    room->squares[at] += value * value;
    ratio[i] *= total[i] / (room->odds[at] * rest[0]);
  }
}

static void deal_block(const spread *self, const spread_room *room, rng *stream, int32_t block,
                       double *log_weight) {
  const permutation_test *const test = self->test;
  const int32_t start = test->starts[block], end = test->starts[block + 1];
  double sum = 0, squares = 0, ratio[BLOCK], *const places = room->cells;
  memset(places, 0, (size_t)test->n_labels * sizeof *places);
  for (int32_t i = start; i < end; i++) {
    places[test->labels[i]]++;
    sum += self->tilt.values[i];
    squares += self->tilt.values[i] * self->tilt.values[i];
  }
  for (int32_t g = 0; g < test->n_labels; g++) fill_column(column_at(room->left, g), places[g]);
  fill_column(ratio, 1);
  for (int32_t i = start; i < end; i++) {
    const double value = self->tilt.values[i], after = fmax(end - i - 1, 1);
    sum -= value;
    squares -= value * value;
    const double rest[] = {end - i, sum / after, fmax(squares - sum * sum / after, 0) / after};
    deal_item(self, room, stream, value, rest, ratio);
    if ((end - i) % ITEMS_PER_LOG != 1) continue;
    vec->log(ratio, ratio, BLOCK);
    vec->add_scaled(log_weight, ratio, BLOCK, 1);
    fill_column(ratio, 1);
    if ((end - i) % BLOCK == 1) poll_interrupt();
  }
}

static void draw_spread(const void *data, void *own, rng *stream, double *x, double *log_weight) {
  const spread *const self = data;
  const spread_room *const room = own;
  const permutation_test *const test = self->test;
  const group_tilt tilt = self->tilt;
  const size_t k = (size_t)test->n_labels;
  draw_aims(self, stream, room->aims);
  // As for a gamma law with the data's skewness, this moves a group's mean by its aim times sd^2.
  for (size_t at = 0; at < k * BLOCK; at++)
    room->thetas[at] = room->aims[at] / fmax(1 + tilt.skew * room->aims[at] / 2, 0.5);
  memset(room->sums, 0, 2 * k * BLOCK * sizeof(double)); // and the squares
  fill_column(log_weight, 0);
  for (int32_t b = 0; b < test->n_blocks; b++) deal_block(self, room, stream, b, log_weight);
  for (size_t i = 0; i < BLOCK; i++) {
    double total = 0, along = 0, square = 0;
    for (size_t g = 0; g < k; g++) {
      total += room->cells[g] = room->sums[g * BLOCK + i];
      room->cells[k + g] = room->squares[g * BLOCK + i];
    }
    for (size_t g = 0; g < k; g++) {
      const double excess = room->cells[g] - tilt.sizes[g] * total / test->n;
      along += room->aims[g * BLOCK + i] * excess;
      square += excess * excess / tilt.sizes[g];
    }
    if (tilt.side == 0)
      log_weight[i] +=
          along - log_sphere_mean(tilt.radius / tilt.sd * sqrt(square), (int32_t)k - 1);
    const double statistic = statistic_of_cells(test, room->cells);
    column_at(x, PERMUTATION_STATISTIC)[i] = statistic;
    column_at(x, PERMUTATION_HIT)[i] = permutation_margin(test, statistic) >= 0;
    column_at(x, PERMUTATION_TILT)[i] = sqrt(square) / tilt.sd - tilt.radius;
  }
}

sampler spread_sampler(const permutation_test *test, group_tilt tilt) {
  spread *const data = host_alloc(1, sizeof *data);
  *data = (spread){test, tilt};
  return (sampler){.data = data, .prepare = prepare, .draw = draw_spread, .work = UNKNOWN_WORK};
}
