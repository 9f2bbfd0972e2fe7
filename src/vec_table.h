// Gathers the kernels of one instruction set.
#ifndef TAILTILT_VEC_TABLE_H
#define TAILTILT_VEC_TABLE_H

#include "vec_beta.h"
#include "vec_bits.h"
#include "vec_gamma.h"
#include "vec_math.h"
#include "vec_normal.h"
#include "vec_ops.h"
#include "vec_random.h"
#include "vec_tally.h"

#define KERNEL_TABLE(label)                                                                        \
  {                                                                                                \
    .name = (label), .bits = fill_bits, .uniform = fill_uniform, .normal = fill_normal,            \
    .exponential = fill_exponential, .gamma = fill_gamma, .normal_tail = normal_tail,              \
    .normal_score = normal_score, .normal_cut = normal_cut, .exp = map_exp, .log = map_log,        \
    .affine = map_affine, .add_scaled = add_scaled, .add_parabola = add_parabola,                  \
    .clamp = map_clamp, .copy = copy_column, .apply = apply, .all_sound = all_sound,               \
    .scan_hits = scan_hits, .terms = terms, .centre = centre, .inner = inner,                      \
    .add_tile = add_tile, .binomial_walk = binomial_walk, .take_where = take_where,                \
    .log_sum_exp = log_sum_exp, .interpolate = interpolate, .incomplete_beta = incomplete_beta     \
  }

#endif
