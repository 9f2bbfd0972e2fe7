// Prints a hash of what each vector kernel gives, for tools/cross to compare between processors.
#include "quasi.h"
#include "vec.h"
#include "ziggurat.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCKS = 2000, KERNELS = 64 };

static uint64_t hashes[KERNELS];
static int32_t n_hashes;

// Processors differ in the bits of a NaN, which carry no meaning.
static void note(const double *x, int32_t n) {
  uint64_t *const hash = &hashes[n_hashes++];
  for (int32_t i = 0; i < n; i++) {
    uint64_t bits = 0;
    if (x[i] == x[i]) memcpy(&bits, &x[i], sizeof bits);
    *hash ^= bits;
    *hash = splitmix(hash);
  }
}

static void run_block(rng *stream) {
  static double x[TILE * BLOCK], y[TILE * BLOCK];
  double *const u = x, *const z = x + BLOCK, *const e = z + BLOCK, *const g = e + BLOCK;
  n_hashes = 0;
  vec->uniform(stream, u, BLOCK, 0, 1);
  vec->normal(stream, z, BLOCK, 0.1, 3);
  vec->exponential(stream, e, BLOCK, 0.3);
  vec->gamma(stream, g, BLOCK, 2.5, 0.7);
  for (int32_t j = 0; j < TILE; j++) note(x + j * BLOCK, BLOCK);

  vec->exp(y, z, BLOCK);
  vec->log(y + BLOCK, g, BLOCK);
  vec->normal_tail(y + 2 * BLOCK, z, BLOCK);
  vec->normal_score(y + 3 * BLOCK, u, BLOCK);
  note(y, TILE * BLOCK);
  vec->affine(y, z, BLOCK, 0.7, 1);
  note((double[]){vec->normal_cut(y + 2 * BLOCK, y + BLOCK, u, z, y)}, 1);
  note(y, 3 * BLOCK);
  note((double[]){vec->normal_cut(y, y + BLOCK, u, z, NULL)}, 1);
  vec->log_sum_exp(y + 2 * BLOCK, x, TILE, BLOCK, BLOCK);
  vec->affine(y + 3 * BLOCK, u, BLOCK, NODES, BLOCK);
  vec->interpolate(y + 3 * BLOCK, y + 3 * BLOCK, BLOCK, x);
  note(y, TILE * BLOCK);
  vec->affine(y, u, BLOCK, 0.1, 0.3);
  vec->add_scaled(y, e, BLOCK, 0.7);
  vec->add_parabola(y, z, BLOCK, (parabola){0.1, 0.2, 0.3, 0.4});
  vec->add_tile(y, x, (const double *[]){u, z, e, g}, TILE);
  note(y, TILE * BLOCK);

  const operand columns[] = {column_operand(z), column_operand(u), column_operand(e),
                             column_operand(g)};
  for (int32_t op = 0; op < OP_PICK; op++)
    if (vec->apply((opcode)op, y, columns, TILE)) note(y, BLOCK);

  const hit_scan scan = vec->scan_hits(z, g, BLOCK);
  const term_sums sums = vec->terms(y, z, g, BLOCK, scan.top_log_weight);
  const power_sums powers = vec->centre(y, BLOCK, sums.sum / BLOCK);
  note((double[]){sums.value_sum, powers.second, powers.fourth, vec->inner(y, u, BLOCK)}, 4);
}

int main(int argc, char **argv) {
  ziggurat_init();
  quasi_init();
  vec_choose(argc > 1 ? (int32_t)strtol(argv[1], NULL, 10) : RNG_LANES);
  for (uint64_t block = 0; block < BLOCKS; block++) {
    rng stream;
    rng_seed(&stream, 1, block);
    if (block % 2 == 1) quasi_start(&stream, 1, block);
    run_block(&stream);
  }
  for (int32_t k = 0; k < n_hashes; k++) printf("%" PRId32 " %016" PRIx64 "\n", k, hashes[k]);
  return 0;
}
