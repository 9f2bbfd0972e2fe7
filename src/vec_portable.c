// The kernels on 128-bit vectors, which the compiler maps to SSE2, NEON or plain scalars.
#include "vec.h"

#include <math.h>

#define WIDTH 2
#define TARGET
#include "vec_lanes.h"

#ifdef __SSE2__
#include <emmintrin.h>

LANE_FN uint32_t lane_bits(mask m) { return (uint32_t)_mm_movemask_pd((doubles)m); }
LANE_FN mask either_nan(doubles a, doubles b) { return (mask)_mm_cmpunord_pd(a, b); }
LANE_FN doubles larger(doubles a, doubles b) { return _mm_max_pd(a, b); }
LANE_FN doubles smaller(doubles a, doubles b) { return _mm_min_pd(a, b); }
LANE_FN doubles square_root(doubles x) { return _mm_sqrt_pd(x); }
#else
LANE_FN mask either_nan(doubles a, doubles b) { return ~((mask)(a <= b) | (mask)(a > b)); }
LANE_FN doubles larger(doubles a, doubles b) { return choose((mask)(a > b), a, b); }
LANE_FN doubles smaller(doubles a, doubles b) { return choose((mask)(a < b), a, b); }
LANE_FN uint32_t lane_bits(mask m) { return (uint32_t)((m[0] & 1) | (m[1] & 2)); }
LANE_FN doubles square_root(doubles x) { return (doubles){sqrt(x[0]), sqrt(x[1])}; }
#endif

LANE_FN void gather_pairs(const double *table, const uint64_t *index, doubles *first,
                          doubles *second) {
  *first = (doubles){table[index[0]], table[index[1]]};
  *second = (doubles){table[index[0] + 1], table[index[1] + 1]};
}

#include "vec_table.h"

const vec_kernels vec_portable = KERNEL_TABLE("portable");
