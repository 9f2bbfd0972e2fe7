// The kernels on 512-bit vectors.
#include "vec.h"

#ifdef TAILTILT_HAS_AVX
#include <immintrin.h>

#define WIDTH 8
#define TARGET __attribute__((target("avx2,avx512f,avx512dq")))
#include "vec_lanes.h"

LANE_FN uint32_t lane_bits(mask m) { return _mm512_movepi64_mask((__m512i)m); }
LANE_FN mask either_nan(doubles a, doubles b) {
  return (mask)_mm512_movm_epi64(_mm512_cmp_pd_mask(a, b, _CMP_UNORD_Q));
}
LANE_FN doubles larger(doubles a, doubles b) { return _mm512_max_pd(a, b); }
LANE_FN doubles smaller(doubles a, doubles b) { return _mm512_min_pd(a, b); }
LANE_FN doubles square_root(doubles x) { return _mm512_sqrt_pd(x); }

LANE_FN __m256d two_pairs(const double *low, const double *high) {
  return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(low)), _mm_loadu_pd(high), 1);
}

LANE_FN __m512d four_pairs(const double *table, const uint64_t *index) {
  return _mm512_insertf64x4(_mm512_castpd256_pd512(two_pairs(table + index[0], table + index[2])),
                            two_pairs(table + index[4], table + index[6]), 1);
}

LANE_FN void gather_pairs(const double *table, const uint64_t *index, doubles *first,
                          doubles *second) {
  const __m512d even = four_pairs(table, index), odd = four_pairs(table, index + 1);
  *first = _mm512_unpacklo_pd(even, odd);
  *second = _mm512_unpackhi_pd(even, odd);
}

#include "vec_table.h"

const vec_kernels vec_avx512 = KERNEL_TABLE("avx512");
#endif
