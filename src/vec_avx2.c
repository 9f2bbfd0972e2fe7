// The kernels on 256-bit vectors.
#include "vec.h"

#ifdef TAILTILT_HAS_AVX
#include <immintrin.h>

#define WIDTH 4
#define TARGET __attribute__((target("avx2")))
#include "vec_lanes.h"

LANE_FN uint32_t lane_bits(mask m) { return (uint32_t)_mm256_movemask_pd((__m256d)m); }
LANE_FN mask either_nan(doubles a, doubles b) { return (mask)_mm256_cmp_pd(a, b, _CMP_UNORD_Q); }
LANE_FN doubles larger(doubles a, doubles b) { return _mm256_max_pd(a, b); }
LANE_FN doubles smaller(doubles a, doubles b) { return _mm256_min_pd(a, b); }
LANE_FN doubles square_root(doubles x) { return _mm256_sqrt_pd(x); }

LANE_FN __m256d two_pairs(const double *low, const double *high) {
  return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

// Four paired loads beat two gather instructions.
LANE_FN void gather_pairs(const double *table, const uint64_t *index, doubles *first,
                          doubles *second) {
  const __m256d even = two_pairs(table + index[0], table + index[2]);
  const __m256d odd = two_pairs(table + index[1], table + index[3]);
  *first = _mm256_unpacklo_pd(even, odd);
  *second = _mm256_unpackhi_pd(even, odd);
}

#include "vec_table.h"

const vec_kernels vec_avx2 = KERNEL_TABLE("avx2");
#endif
