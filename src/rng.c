#include "rng.h"

enum { STATE_WORDS = 4 * (RNG_LANES + 1) };

static const uint64_t golden_step = UINT64_C(0x9e3779b97f4a7c15);

uint64_t splitmix(uint64_t *counter) {
  uint64_t z = *counter += golden_step;
  z = (z ^ (z >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  z = (z ^ (z >> 27)) * UINT64_C(0x94d049bb133111eb);
  return z ^ (z >> 31);
}

// Blocks take consecutive stretches of one splitmix sequence, so no two share a state word.
void rng_seed(rng *stream, uint64_t key, uint64_t block) {
  uint64_t counter = key + block * STATE_WORDS * golden_step;
  for (int32_t lane = 0; lane < RNG_LANES; lane++)
    for (int32_t word = 0; word < 4; word++) stream->lanes[word][lane] = splitmix(&counter);
  for (int32_t word = 0; word < 4; word++) stream->scalar[word] = splitmix(&counter);
  stream->quasi.is_on = false;
}
