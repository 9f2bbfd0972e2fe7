// Builds a Markov chain on the nodes of a grid, by linear interpolation. The nodes that are
// likeliest to be reached come first, as in Dijkstra's search.
#include "guide.h"
#include "host.h"
#include "threads.h"

#include <string.h>

static const double step_cost = 1e-3; // of nodes that are as likely, the nearest comes first
static const double dearest = 680;    // beyond this, a chance is about to underflow

typedef struct {
  double cost;
  int32_t node;
} heap_entry;

typedef struct {
  const path_model *model;
  chain_limits limits;
  grid_chain chain;
  brancher *branches;
  node_table table;
  int32_t *last_edge; // that led to each node
  heap_entry *heap;
  int32_t n_waiting;
  double event_cost, deadline, branches_made;
} explorer;

static void heap_push(explorer *self, heap_entry entry) {
  int32_t at = self->n_waiting++;
  for (; at > 0 && self->heap[(at - 1) / 2].cost > entry.cost; at = (at - 1) / 2)
    self->heap[at] = self->heap[(at - 1) / 2];
  self->heap[at] = entry;
}

static int32_t heap_pop(explorer *self) {
  const int32_t top = self->heap[0].node, n = --self->n_waiting;
  int32_t at = 0;
  for (int32_t child = 1; child < n; at = child, child = 2 * at + 1) {
    child += child + 1 < n && self->heap[child + 1].cost < self->heap[child].cost;
    if (self->heap[child].cost >= self->heap[n].cost) break;
    self->heap[at] = self->heap[child];
  }
  self->heap[at] = self->heap[n];
  return top;
}

static double *position_of(const explorer *self, int32_t node) {
  return self->chain.positions + (size_t)node * (self->model->n_state + 2);
}

// A new node has the state of the branch that found it, moved to the node.
static int32_t node_for(explorer *self, const simplex *around, int32_t vertex, int32_t lane) {
  node_slot *const slot = node_table_find(self->table, around->keys[vertex]);
  if (slot->successor != 0) return (int32_t)slot->successor - 1;
  const int32_t node = self->chain.n_nodes++;
  *slot = (node_slot){around->keys[vertex], node + 1};
  self->chain.nodes[node] = (chain_node){.key = slot->key, .cost = INFINITY};
  self->last_edge[node] = -1;
  for (int32_t j = 0; j < self->model->n_state + 2; j++)
    position_of(self, node)[j] = column_at(self->branches->position, j)[lane];
  grid_snap(self->model->guide->nodes, around, vertex, position_of(self, node));
  return node;
}

// Returns the chance that the branch has of coming back to its own node.
static double add_edges(explorer *self, int32_t from, int32_t lane, double chance, double cost) {
  grid_chain *const chain = &self->chain;
  simplex around;
  double stay = 0;
  grid_locate(self->model->guide->nodes, self->branches->position + lane, &around);
  for (int32_t v = 0; v < around.n; v++) {
    const int32_t to = node_for(self, &around, v, lane);
    if (to == from) {
      stay += around.shares[v];
      continue;
    }
    if (self->last_edge[to] < chain->nodes[from].first_edge) {
      self->last_edge[to] = chain->n_edges;
      chain->edges[chain->n_edges++] = (chain_edge){to, 0};
    }
    chain->edges[self->last_edge[to]].chance += chance * around.shares[v];
    if (chain->nodes[to].is_explored || cost >= chain->nodes[to].cost - step_cost) continue;
    chain->nodes[to].cost = cost;
    heap_push(self, (heap_entry){cost, to});
  }
  return stay;
}

// A state on the grid may be one that no path has, so a branch that fails merely ends.
static void expand(explorer *self, int32_t from, int32_t first_lane) {
  const brancher *const branches = self->branches;
  chain_node *const node = &self->chain.nodes[from];
  const int32_t end = first_lane + branches->design->n;
  double total = 0, likeliest = 0;
  for (int32_t i = first_lane; i < end; i++) {
    total += branches->mass[i];
    likeliest = fmax(likeliest, branches->mass[i]);
  }
  node->first_edge = self->chain.n_edges;
  for (int32_t i = first_lane; i < end; i++) {
    if (!(branches->mass[i] > 0)) continue;
    const double chance = branches->mass[i] / total;
    const double cost = node->cost + step_cost + log(likeliest / branches->mass[i]);
    const double duration = branches->duration.stage.width > 0 ? branches->duration.out[i] : 1;
    const branch_fate fate = fate_of(branches, i);
    if (fate == HITS) self->event_cost = fmin(self->event_cost, cost);
    const bool is_wanted = fate == GOES_ON && cost < dearest;
    node->hit += fate == HITS ? chance : 0;
    node->leave += chance * (1 - (is_wanted ? add_edges(self, from, i, chance, cost) : 0));
    node->duration += isfinite(duration) ? chance * duration : 0;
  }
  node->n_edges = self->chain.n_edges - node->first_edge;
}

static bool has_room(const explorer *self) {
  const int32_t most_added = BLOCK * (self->model->guide->nodes.n_axes + 1);
  const chain_limits limits = self->limits;
  return self->chain.n_nodes + most_added <= limits.most_nodes &&
         self->chain.n_edges + most_added <= limits.most_edges &&
         self->n_waiting + most_added <= limits.most_edges &&
         self->branches_made < limits.most_branches && seconds_now() < self->deadline;
}

static bool is_waiting(const explorer *self, double depth) {
  return self->n_waiting > 0 && self->heap[0].cost < self->event_cost + depth;
}

// Returns whether there was room for all nodes up to this much dearer than the event.
static bool explore_to(explorer *self, rng *stream, double depth) {
  const int32_t each = self->branches->design->n;
  while (is_waiting(self, depth) && has_room(self)) {
    const double *parents[BLOCK];
    int32_t nodes[BLOCK], n = 0;
    while (n < BLOCK / each && is_waiting(self, depth)) {
      nodes[n] = heap_pop(self);
      if (self->chain.nodes[nodes[n]].is_explored) continue;
      self->chain.nodes[nodes[n]].is_explored = true;
      parents[n] = position_of(self, nodes[n]);
      n++;
    }
    if (n > 0) branch_out(self->branches, stream, parents, n);
    for (int32_t p = 0; p < n; p++) expand(self, nodes[p], p * each);
    self->branches_made += BLOCK;
    host_check_interrupt();
  }
  return !is_waiting(self, depth);
}

// The start is the origin of the grid. With many entries, it is a node apart that leads to each.
static void add_start(explorer *self) {
  const path_model *const model = self->model;
  double *const position = self->branches->position;
  for (int32_t j = 0; j < model->n_state; j++) *column_at(position, j) = model->start[j];
  const simplex alone = {.n = 1, .keys = {model->entries ? 1 : 0}};
  chain_node *const start = &self->chain.nodes[node_for(self, &alone, 0, 0)];
  start->cost = 0;
  if (!model->entries) {
    heap_push(self, (heap_entry){0, 0});
    return;
  }
  memcpy(position, model->entries, (size_t)model->n_state * BLOCK * sizeof *position);
  find_margins(self->branches, BLOCK);
  for (int32_t i = 0; i < BLOCK; i++) add_edges(self, 0, i, 1.0 / BLOCK, 0);
  start->n_edges = self->chain.n_edges;
  start->leave = 1;
  start->is_explored = true;
}

grid_chain explore_chain(const path_model *model, rng *stream, chain_limits limits) {
  const int32_t size = model->n_state + 2;
  explorer self = {.model = model,
                   .limits = limits,
                   .chain = {.nodes = host_alloc(limits.most_nodes, sizeof(chain_node)),
                             .edges = host_alloc(limits.most_edges, sizeof(chain_edge)),
                             .positions = host_alloc(limits.most_nodes, size * sizeof(double)),
                             .chance = host_alloc(limits.most_nodes, sizeof(double))},
                   .branches = brancher_new(model, &model->guide->branches),
                   .table = node_table_new(limits.most_nodes),
                   .last_edge = host_alloc(limits.most_nodes, sizeof(int32_t)),
                   .heap = host_alloc(limits.most_edges, sizeof(heap_entry)),
                   .event_cost = INFINITY,
                   .deadline = seconds_now() + limits.seconds};
  add_start(&self);
  grid_chain *const chain = &self.chain;
  for (double depth = limits.depth; !chain->is_complete && explore_to(&self, stream, depth);) {
    solve_chain(chain, limits.most_updates);
    const double excess = chain->unexplored / chain->chance[0] / limits.unexplored;
    chain->is_complete = !chain->is_solved || !(excess > 1) || self.n_waiting == 0;
    // Many dear paths add up, so a node's cost overstates how seldom it is reached.
    if (!chain->is_complete) depth = self.heap[0].cost - self.event_cost + 2 + 2 * log(excess);
  }
  return *chain;
}
