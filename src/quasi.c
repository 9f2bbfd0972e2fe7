#include "quasi.h"

#include "vec.h"

enum { BITS = 32 };

// With their bits reversed, so that the first digit of a point is the lowest.
static uint32_t directions[QUASI_DIMENSIONS][BITS];

// Whether x has the greatest order that it can, modulo a polynomial over the field of two.
static bool is_primitive(uint32_t polynomial, int32_t degree) {
  uint32_t power = 1, order = 0;
  do {
    power <<= 1;
    if (power >> degree) power ^= polynomial;
    order++;
  } while (power != 1);
  return order == (1U << degree) - 1;
}

// The free numbers are drawn by a fixed lot (Jaeckel, 2002), and the rest follow by Sobol's rule.
static void fill_directions(uint32_t *own, uint32_t polynomial, int32_t degree, uint64_t *lot) {
  for (int32_t j = 0; j < degree; j++)
    own[j] = 1U << j | ((uint32_t)splitmix(lot) & ((1U << j) - 1));
  for (int32_t j = degree; j < BITS; j++) {
    own[j] = own[j - degree] << degree;
    for (int32_t back = 1; back <= degree; back++)
      if (polynomial >> (degree - back) & 1) own[j] ^= own[j - back];
  }
}

void quasi_init(void) {
  uint64_t lot = 0;
  for (int32_t j = 0; j < BITS; j++) directions[0][j] = 1U << j;
  for (uint32_t polynomial = 3, found = 1; found < QUASI_DIMENSIONS; polynomial += 2) {
    const int32_t degree = 31 - __builtin_clz(polynomial);
    if (is_primitive(polynomial, degree))
      fill_directions(directions[found++], polynomial, degree, &lot);
  }
}

void quasi_start(rng *stream, uint64_t key, uint64_t block) {
  const uint64_t point = block / REPLICATES * BLOCK;
  // A replicate that has used up its points goes on under a new scramble.
  uint64_t counter = ~key + (point >> BITS) * REPLICATES + block % REPLICATES;
  stream->quasi = (quasi_stream){true, 0, (uint32_t)point, splitmix(&counter)};
}

// Each digit is flipped by a hash of those before it (after Laine and Karras). The first addition
// alone makes the result uniform.
static uint32_t scrambled(uint32_t x, uint64_t shift, uint64_t mixer) {
  x += (uint32_t)shift;
  x ^= x * ((uint32_t)(shift >> 32) & ~1U);
  x *= (uint32_t)mixer | 1;
  x ^= x * 0x9e3779b6U;
  x += (uint32_t)(mixer >> 32);
  x ^= x * 0x85ebca6aU;
  x ^= x * 0xc2b2ae36U;
  return x;
}

static uint32_t reversed(uint32_t x) {
  x = (x & 0x55555555U) << 1 | (x >> 1 & 0x55555555U);
  x = (x & 0x33333333U) << 2 | (x >> 2 & 0x33333333U);
  return __builtin_bswap32((x & 0x0f0f0f0fU) << 4 | (x >> 4 & 0x0f0f0f0fU));
}

void quasi_uniform(rng *stream, double *out, double min, double width) {
  quasi_stream *const own = &stream->quasi;
  const uint32_t *const direction = directions[own->dimension++];
  const uint64_t shift = splitmix(&own->scramble), mixer = splitmix(&own->scramble);
  uint32_t points[BLOCK] = {0};
  for (int32_t j = 0; j < BITS; j++)
    if (own->first_point >> j & 1) points[0] ^= direction[j];
  for (int32_t j = 0; 1 << j < BLOCK; j++)
    for (int32_t i = 0; i < 1 << j; i++) points[(1 << j) + i] = points[i] ^ direction[j];
  for (int32_t i = 0; i < BLOCK; i++) points[i] = reversed(scrambled(points[i], shift, mixer));
  uint64_t last_digits[BLOCK];
  vec->bits(stream, last_digits, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++) {
    const int64_t digits = (int64_t)((uint64_t)points[i] << 20 | last_digits[i] >> 44);
    out[i] = min + width * (((double)digits + 0.5) * 0x1p-52);
  }
}

void quasi_normal(rng *stream, double *out, double mean, double sd) {
  quasi_uniform(stream, out, 0, 1);
  vec->normal_score(out, out, BLOCK);
  vec->affine(out, out, BLOCK, mean, -sd);
}

void quasi_exponential(rng *stream, double *out, double scale) {
  quasi_uniform(stream, out, 0, 1);
  vec->log(out, out, BLOCK);
  vec->affine(out, out, BLOCK, 0, -scale);
}
