// Paths that are guided by h, the chance of the event from each state (Doob's transform). A Markov
// chain on a grid of states stands in for the recursion, and gives h at its nodes.
#ifndef TAILTILT_GUIDE_H
#define TAILTILT_GUIDE_H

#include "path.h"

// The grid (guide_grid.c). A position is a state, then the count of steps, then the event's margin.

// Nodes are `width` apart for the first `zone` on each side of the origin. Beyond those, each gap
// is wider than the last by the share `growth`.
typedef struct {
  int32_t coordinate; // of a position
  double origin, width, zone, growth;
  bool is_lattice; // nodes are then whole widths from the origin
} grid_axis;

enum { MOST_AXES = 32 };

typedef struct {
  const grid_axis *axes;
  int32_t n_axes;
} grid;

// The simplex around a position. Its vertex v lies one node beyond the `corner` on each of the
// first v axes in `order`, and the position is the vertices' mean with these `shares`.
typedef struct {
  int32_t n, order[MOST_AXES];
  double corner[MOST_AXES], shares[MOST_AXES + 1];
  uint64_t keys[MOST_AXES + 1];
} simplex;

// The coordinates of `position` lie BLOCK apart.
void grid_locate(grid nodes, const double *position, simplex *around);
// Moves a position, whose coordinates are adjacent, to a vertex of its simplex.
void grid_snap(grid nodes, const simplex *around, int32_t vertex, double *position);

// The key of the block of 2^level nodes a side that holds a simplex's corner.
enum { BLOCK_LEVELS = 12 };
uint64_t block_key(grid nodes, const simplex *around, int32_t level);

// A hash table from keys, which are below 2^52, to numbers.
typedef struct {
  uint64_t key;
  int64_t successor; // of the number, so that zeroed memory is empty
} node_slot;

typedef struct {
  node_slot *slots;
  int32_t bits;
} node_table;

node_table node_table_new(int32_t most_nodes);
node_slot *node_table_find(node_table table, uint64_t key);

// The branches of a step (guide_branches.c): draws from strata of each input, whose masses make an
// unbiased estimate of any mean over the step.

// The cuts between strata are normal scores, or else the roots of some results of `gaps`.
typedef struct {
  int32_t n, first_gap;
  const double *scores;
  bool has_tails; // whether the outermost strata hold many values, which may be far apart
} input_strata;

typedef struct {
  change_list laws;
  const input_strata *strata; // for each input; the branches share the draw of one with one stratum
  path_stage gaps;            // each is linear in one input
  int32_t n;
  bool is_product;   // whether they are all combinations of strata, or else some at random
  double tail_power; // tails are drawn as this power of a uniform
} branch_design;

// Lane p n + k has branch k of parent p.
typedef struct {
  const path_model *model;
  const branch_design *design;
  double *x, *position; // the inputs, and the position after the step
  double mass[BLOCK];
  bound_stage gaps, update, test, margins, duration;
  double *at_zero, *signs, *below, *above;
} brancher;

brancher *brancher_new(const path_model *model, const branch_design *design);
// Each parent is a state, and then its count of steps. There are at most BLOCK / n of them.
void branch_out(brancher *self, rng *stream, const double *const *parents, int32_t n_parents);
// Completes the positions of some lanes, if the grid needs their margins.
void find_margins(brancher *self, int32_t lanes);

typedef enum { GOES_ON, HITS, ENDS, FAILS } branch_fate;
branch_fate fate_of(const brancher *self, int32_t lane);

// The chain (guide_chain.c and guide_solve.c). Node 0 is the start.

typedef struct {
  int32_t to;
  double chance;
} chain_edge;

// `leave` is the chance of a step to anywhere else. `cost` is the least, over paths to the node, of
// the sum of each step's log chance below that of the likeliest step.
typedef struct {
  uint64_t key;
  int32_t first_edge, n_edges;
  double hit, leave, duration, cost;
  bool is_explored;
} chain_node;

typedef struct {
  chain_node *nodes;
  chain_edge *edges;
  double *positions; // of the nodes, one after another
  int32_t n_nodes, n_edges;
  double *chance;    // of the event, from each node
  double mean_time;  // to the event or the end, from the start
  double unexplored; // the chance of reaching an unexplored node first
  bool is_complete;  // no node that could matter is left unexplored
  bool is_solved;
} grid_chain;

// Nodes are explored up to `depth` beyond the cost of the event, and then until the chance of
// reaching any other is at most the share `unexplored` of the event's.
typedef struct {
  int32_t most_nodes, most_edges;
  double most_branches, most_updates, depth, unexplored, seconds;
} chain_limits;

// h at the explored nodes, and then its greatest value in each block of them.
typedef struct {
  double *keys, *chance;
  int32_t n, n_nodes;
} chance_table;

grid_chain explore_chain(const path_model *model, rng *stream, chain_limits limits);
chance_table tabulate_chances(const path_model *model, const grid_chain *chain);
void solve_chain(grid_chain *chain, double most_updates);

// The guided paths (guide_paths.c).

struct guide {
  grid nodes;
  branch_design branches;
  node_table table;
  const double *chance;
};

typedef struct population population;
population *population_new(const path_model *model);
// As walk_leg() with a bias, but it keeps no time.
void guide_leg(population *self, rng *stream, leg *paths);

#endif
