#include "vec.h"

const vec_kernels *vec = &vec_portable;

void vec_choose(bool fastest) {
  vec = &vec_portable;
#ifdef TAILTILT_HAS_AVX2
  if (fastest && __builtin_cpu_supports("avx2")) vec = &vec_avx2;
#else
  (void)fastest;
#endif
}
