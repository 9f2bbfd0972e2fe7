#include "ziggurat.h"

#include "numeric.h"

ziggurat normal_ziggurat, exponential_ziggurat;

// Where the tail must start for 2048 layers of equal area to close at the mode.
static const double normal_tail = 4.2163704095118968;
static const double exponential_tail = 10.022897068405042;

static double bell(double x) { return exp(-0.5 * x * x); }
static double bell_inverse(double y) { return sqrt(-2 * log(y)); }
static double decay(double x) { return exp(-x); }
static double decay_inverse(double y) { return -log(y); }

static void stack_layers(ziggurat *table, double (*density)(double), double (*inverse)(double),
                         double tail, double tail_area) {
  const double area = tail * density(tail) + tail_area;
  table->edge[0] = area / density(tail);
  table->edge[1] = tail;
  for (int32_t i = 1; i < ZIGGURAT_LAYERS - 1; i++)
    table->edge[i + 1] = inverse(density(table->edge[i]) + area / table->edge[i]);
  table->edge[ZIGGURAT_LAYERS] = 0;
  for (int32_t i = 0; i <= ZIGGURAT_LAYERS; i++) table->height[i] = density(table->edge[i]);
}

void ziggurat_init(void) {
  const double normal_area = 0.5 * exp(LOG_SQRT_TWO_PI) * erfc(normal_tail / sqrt(2.0));
  stack_layers(&normal_ziggurat, bell, bell_inverse, normal_tail, normal_area);
  stack_layers(&exponential_ziggurat, decay, decay_inverse, exponential_tail,
               decay(exponential_tail));
}

static double height_within(const ziggurat *table, rng *stream, uint64_t layer) {
  const double floor = table->height[layer];
  return floor + rng_uniform(stream) * (table->height[layer + 1] - floor);
}

// Half the points of a wedge are rejected. A spare draw costs less than a branch so hard to
// predict.
static double either(bool is_accepted, double x, double spare) {
  const double choices[] = {spare, x};
  return choices[is_accepted];
}

// These finish a draw whose point x fell outside the sure part of its layer.
static double normal_mend(rng *stream, uint64_t layer, double x) {
  if (layer > 0) {
    const double height = height_within(&normal_ziggurat, stream, layer);
    return either(height < bell(x), x, rng_normal(stream));
  }
  for (;;) {
    const double excess = rng_exponential(stream) / normal_tail;
    if (2 * rng_exponential(stream) > excess * excess) return copysign(normal_tail + excess, x);
  }
}

static double exponential_mend(rng *stream, uint64_t layer, double x) {
  if (layer == 0) return exponential_tail + rng_exponential(stream);
  const double height = height_within(&exponential_ziggurat, stream, layer);
  return either(height < decay(x), x, rng_exponential(stream));
}

double normal_from_word(rng *stream, uint64_t bits) {
  const uint64_t layer = bits % ZIGGURAT_LAYERS;
  const double x = ((double)(bits >> 12) * 0x1p-51 - 1) * normal_ziggurat.edge[layer];
  return fabs(x) < normal_ziggurat.edge[layer + 1] ? x : normal_mend(stream, layer, x);
}

double exponential_from_word(rng *stream, uint64_t bits) {
  const uint64_t layer = bits % ZIGGURAT_LAYERS;
  const double x = ((double)(bits >> 12) + 0.5) * 0x1p-52 * exponential_ziggurat.edge[layer];
  return x < exponential_ziggurat.edge[layer + 1] ? x : exponential_mend(stream, layer, x);
}

double rng_normal(rng *stream) { return normal_from_word(stream, rng_bits(stream)); }
double rng_exponential(rng *stream) { return exponential_from_word(stream, rng_bits(stream)); }
