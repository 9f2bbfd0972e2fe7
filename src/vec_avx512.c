// The generators alone, with the rotations and three-way logic that AVX-512 adds to 256-bit
// vectors. The other kernels stay with AVX2, since AVX-512 would let the compiler fuse their
// arithmetic.
#include "vec.h"

#ifdef TAILTILT_HAS_AVX2
#define WIDTH 4
#define TARGET __attribute__((target("avx2,avx512f,avx512vl")))
#include "vec_bits.h"

TARGET void avx512_bits(rng *stream, uint64_t *out, int32_t n) { fill_bits(stream, out, n); }
#endif
