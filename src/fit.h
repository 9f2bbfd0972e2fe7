// Fits a mixture to weighted points, by minimising the cross-entropy. R/auto-fit.R describes the
// families, and R/auto-tuning.R the constants.
#ifndef TAILTILT_FIT_H
#define TAILTILT_FIT_H

#include "sampler_inputs.h"

typedef struct {
  double least_size, most_rotated, edge_slack, threshold_slack;
  double narrow, thin, widening;
  double bandwidth, ample_draws, guard_draws;
  double rows, row_laws, iterations, prior_rows;
  double even_share, patience, seed_ratio, gain, moment_weight, leap_score;
} fit_tuning;

// Inputs that play the same part: `rows` of `parts` columns. It may have cells, or moments, or
// both.
typedef struct {
  int32_t rows, parts, n_cells, n_moments;
  bool is_loose; // if they are not known to be exchangeable
  const int32_t *columns;
  const double *edges, *centres, *log_prob;
  const double **counts; // for each cell, its draws in each point; NULL if no point has any
  const double **moments, *log_jacobian;
} input_group;

// A column has a number for each of the n points, and is padded with zeros to `stride`.
typedef struct {
  int32_t n, stride, dim, n_mapped, n_groups, n_dilutions;
  const double *weights, *log_size, *dilutions;
  const double **scores;
  const double **mapped, *log_jacobian; // other coordinates in place of all the scores, or NULL
  const input_group *groups;
  double *work; // a column for each score, and SPARE_COLUMNS more
  fit_tuning tuning;
} fit_sample;

enum { SPARE_COLUMNS = 16, MOST_PARTS = 6, MOST_ROW_LAWS = 8 };

static inline double *sample_column(const fit_sample *sample, double *columns, int32_t j) {
  return columns + (size_t)j * sample->stride;
}

// For lengths that are a multiple of RNG_LANES.
double long_inner(const double *a, const double *b, int32_t n);
void long_add(double *sum, const double *x, int32_t n, double scale);
// In place: the log of the sum of the exponentials of k columns goes to the first.
void add_exponentials(double *columns, int32_t k, int32_t stride);

// The points of one mode. Its weights sum to 1, and are 0 elsewhere.
typedef struct {
  const double *weights;
  const int32_t *rows;
  int32_t n;
  double size; // the effective number
} cluster;

// `gain` is the mean log ratio at the points that a law was fitted to, less its optimism.
typedef struct {
  double parameters, gain;
} fit_merit;

typedef struct {
  normal_shape shape;
  fit_merit merit;
} normal_fit;

normal_fit fit_normal(const fit_sample *sample, const cluster *own, const double **columns,
                      int32_t dim);
// Eigenvalues in increasing order. The vectors replace the upper triangle of `matrix`.
void principal_axes(double *matrix, int32_t dim, double *values);
// `work` is one column.
void add_normal_log_ratio(normal_shape shape, const double **columns, int32_t n, double *work,
                          double *out);

// `spread` has the cells that may have been missed, and `draws` is their number in a point.
typedef struct {
  double *prob, *spread, draws;
  fit_merit merit;
} histogram_fit;

histogram_fit fit_histogram(const fit_sample *sample, const cluster *own, const input_group *group);

typedef struct {
  int32_t n;
  normal_shape laws[MOST_ROW_LAWS];
  double shares[MOST_ROW_LAWS];
  fit_merit merit;
} row_mixture;

row_mixture fit_rows(const fit_sample *sample, const cluster *own, const input_group *group,
                     rng *stream);
void add_rows_log_ratio(const fit_sample *sample, const input_group *group, const row_mixture *row,
                        double *out);

// How a mode treats a group. Its one normal law takes the moments of some groups, and the scores of
// all other inputs that are not left to a shared law: a histogram, or a mixture for the rows.
typedef enum { BY_SCORES, BY_MOMENTS, BY_SHARED_LAW } treatment;

typedef struct {
  double share;
  normal_shape normal;
  double **probs;    // for each group, or NULL
  row_mixture *rows; // the same, with n at 0
} mode_part;

// A mode is a core, which is its first part, and the wider parts that guard its tails.
typedef struct {
  const treatment *treatments;
  bool is_mapped;
  int32_t n_parts;
  mode_part parts[MOST_PARTS];
} mode_law;

typedef struct {
  const mode_law *law; // NULL for a mode that was given, and is as it was
  int32_t origin;      // its number among those that were given
  bool is_fixed;
  const double *log_ratio;
  double mass, size, parameters;
} mode;

// From the family that suits the points best, or else from that of `like`.
mode fit_mode(const fit_sample *sample, const cluster *own, const mode_law *like, rng *stream);

// Refits the n modes, adds more while that pays, and returns their number. There is room for
// `most`.
int32_t fit_mixture(const fit_sample *sample, mode *modes, int32_t n, int32_t most, rng *stream);

#endif
