#include "vec.h"

const vec_kernels *vec = &vec_portable;

void vec_choose(bool fastest) {
  vec = &vec_portable;
#ifdef TAILTILT_HAS_AVX2
  static vec_kernels tuned;
  if (!fastest || !__builtin_cpu_supports("avx2")) return;
  tuned = vec_avx2;
  if (__builtin_cpu_supports("avx512vl")) tuned.bits = avx512_bits;
  vec = &tuned;
#else
  (void)fastest;
#endif
}
