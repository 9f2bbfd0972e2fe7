// Solves a chain for the chance of the event and the mean time. Tarjan's search gives its strongly
// connected components, each after all that it leads to, and Gauss-Seidel sweeps solve each. They
// never subtract, so tiny chances keep their digits.
#include "guide.h"
#include "host.h"

static const double settled_change = 1e-4; // in a sweep; a guided step's weight errs by as much
static const double settled_rest = 0.02;   // more would hide a trap, or part of the mean time

// `rest` is the chance that a path is still in the component after the steps swept so far.
typedef struct {
  double chance, unexplored, time, rest;
} node_value;

typedef struct {
  const grid_chain *chain;
  node_value *values;
  double updates_left;
} solver;

// Returns whether the node has settled.
static bool update_node(solver *self, int32_t i) {
  const chain_node *const node = &self->chain->nodes[i];
  const chain_edge *const edges = self->chain->edges + node->first_edge;
  node_value sum = {node->hit, 0, node->duration, 0};
  for (int32_t e = 0; e < node->n_edges; e++) {
    const node_value next = self->values[edges[e].to];
    sum.chance += edges[e].chance * next.chance;
    sum.unexplored += edges[e].chance * next.unexplored;
    sum.time += edges[e].chance * next.time;
    sum.rest += edges[e].chance * next.rest;
  }
  self->updates_left -= 2 + node->n_edges;
  const double visits = node->leave > 0 ? 1 / node->leave : 0;
  const node_value old = self->values[i];
  node_value *const own = &self->values[i];
  *own = (node_value){visits * sum.chance, node->is_explored ? visits * sum.unexplored : 1,
                      visits * sum.time, visits * sum.rest};
  return own->chance + own->unexplored <= (old.chance + old.unexplored) * (1 + settled_change) &&
         own->rest < settled_rest;
}

// A component from which the event cannot be reached may well be one that no path leaves.
static void solve_component(solver *self, const int32_t *members, int32_t n) {
  for (int32_t k = 0; k < n; k++) self->values[members[k]].rest = 1;
  bool is_settled = false, is_live = true;
  for (int64_t sweep = 0; !is_settled && is_live && self->updates_left > 0; sweep++) {
    is_settled = true;
    is_live = false;
    for (int32_t k = 0; k < n; k++) {
      const int32_t i = members[sweep % 2 == 0 ? n - 1 - k : k];
      is_settled &= update_node(self, i) || n == 1;
      is_live |= self->values[i].chance + self->values[i].unexplored > 0;
    }
    if (sweep % 16 == 15) host_check_interrupt();
  }
  for (int32_t k = 0; k < n; k++) self->values[members[k]].rest = 0;
}

typedef struct {
  int32_t rank, low, next_edge, parent; // `rank` is 1 + its place on the stack, or 0 if it is new
} visit;

void solve_chain(grid_chain *chain, double most_updates) {
  void *const mark = host_mark();
  solver self = {chain, host_alloc(chain->n_nodes, sizeof(node_value)), most_updates};
  visit *const visits = host_alloc(chain->n_nodes, sizeof *visits);
  int32_t *const stack = host_alloc(chain->n_nodes, sizeof *stack), height = 1;
  visits[0] = (visit){1, 1, 0, -1};
  for (int32_t at = 0; at >= 0;) {
    visit *const own = &visits[at];
    if (own->next_edge < chain->nodes[at].n_edges) {
      const int32_t to = chain->edges[chain->nodes[at].first_edge + own->next_edge].to;
      if (visits[to].rank == 0) {
        stack[height++] = to;
        visits[to] = (visit){height, height, 0, at};
        at = to;
        continue;
      }
      if (visits[to].low < own->low) own->low = visits[to].low;
      own->next_edge++;
      continue;
    }
    if (own->low == own->rank) {
      solve_component(&self, stack + own->rank - 1, height - own->rank + 1);
      while (height >= own->rank) visits[stack[--height]].low = INT32_MAX;
    }
    at = own->parent;
  }
  for (int32_t i = 0; i < chain->n_nodes; i++) chain->chance[i] = self.values[i].chance;
  chain->unexplored = self.values[0].unexplored;
  chain->mean_time = self.values[0].time;
  chain->is_solved = self.updates_left > 0;
  host_release(mark);
}

// Blocks beyond the table's room are left out. Their nodes are then looked up in larger ones.
chance_table tabulate_chances(const path_model *model, const grid_chain *chain) {
  const int32_t size = model->n_state + 2, most = 3 * chain->n_nodes + BLOCK * BLOCK_LEVELS;
  chance_table self = {host_alloc(most, sizeof(double)), host_alloc(most, sizeof(double)), 0, 0};
  for (int32_t i = 0; i < chain->n_nodes; i++) {
    if (!chain->nodes[i].is_explored) continue;
    self.keys[self.n] = (double)chain->nodes[i].key;
    self.chance[self.n++] = fmin(chain->chance[i], 1);
  }
  self.n_nodes = self.n;
  const node_table blocks = node_table_new(most - self.n);
  double *const position = new_columns(size);
  for (int32_t i = 0; i < chain->n_nodes; i++) {
    if (!chain->nodes[i].is_explored) continue;
    simplex around;
    for (int32_t j = 0; j < size; j++)
      *column_at(position, j) = chain->positions[(size_t)i * size + j];
    grid_locate(model->guide->nodes, position, &around);
    for (int32_t level = 1; level <= BLOCK_LEVELS && self.n < most; level++) {
      const uint64_t key = block_key(model->guide->nodes, &around, level);
      node_slot *const slot = node_table_find(blocks, key);
      if (slot->successor != 0 && self.chance[slot->successor - 1] >= chain->chance[i]) break;
      if (slot->successor == 0) *slot = (node_slot){key, ++self.n};
      self.keys[slot->successor - 1] = (double)key;
      self.chance[slot->successor - 1] = fmin(chain->chance[i], 1);
    }
  }
  return self;
}
