#include "vec.h"

const vec_kernels *vec = &vec_portable;

void vec_choose(int32_t most_lanes) {
  vec = &vec_portable;
#ifdef TAILTILT_HAS_AVX
  if (most_lanes >= 4 && __builtin_cpu_supports("avx2")) vec = &vec_avx2;
  if (most_lanes >= 8 && __builtin_cpu_supports("avx512dq")) vec = &vec_avx512;
#else
  (void)most_lanes;
#endif
}
