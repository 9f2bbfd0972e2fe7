// Interpolation among the nodes of a grid, on Freudenthal's simplices.
#include "guide.h"
#include "host.h"

static const double on_node = 1e-7; // of a gap: what rounding may add to a state on a lattice
static const uint64_t key_mask = (UINT64_C(1) << 52) - 1;

// A node's key is the sum of its indices times these. Two nodes that share one only spoil h.
static uint64_t axis_key(int32_t axis) {
  const uint64_t mixed = (uint64_t)(axis + 1) * UINT64_C(0x9E3779B97F4A7C15);
  return ((mixed ^ mixed >> 29) * UINT64_C(0xBF58476D1CE4E5B9)) >> 12 | 1;
}

static double index_of(const grid_axis *axis, double x) {
  const double widths = (x - axis->origin) / axis->width, beyond = fabs(widths) - axis->zone;
  if (beyond <= 0) return widths;
  if (isnan(widths)) return 0;
  return copysign(axis->zone + log1p(axis->growth * fmin(beyond, 1e300)) / axis->growth, widths);
}

static double node_at(const grid_axis *axis, double index) {
  const double beyond = fabs(index) - axis->zone;
  const double widths =
      beyond <= 0 ? index
                  : copysign(axis->zone + expm1(axis->growth * beyond) / axis->growth, index);
  return axis->origin + axis->width * (axis->is_lattice ? round(widths) : widths);
}

void grid_locate(grid nodes, const double *position, simplex *around) {
  double along[MOST_AXES + 1];
  uint64_t key = 0;
  int32_t n = 0;
  for (int32_t a = 0; a < nodes.n_axes; a++) {
    const grid_axis *const axis = &nodes.axes[a];
    const double index = index_of(axis, position[(size_t)axis->coordinate * BLOCK]) + on_node;
    const int64_t corner = (int64_t)index - (index < 0);
    const double part = index - (double)corner - on_node;
    around->corner[a] = (double)corner;
    key += (uint64_t)corner * axis_key(a);
    if (part < on_node) continue;
    int32_t k = n++;
    for (; k > 0 && along[k - 1] < part; k--) {
      along[k] = along[k - 1];
      around->order[k] = around->order[k - 1];
    }
    along[k] = part;
    around->order[k] = a;
  }
  along[n] = 0;
  around->n = n + 1;
  for (int32_t v = 0; v <= n; v++) {
    if (v > 0) key += axis_key(around->order[v - 1]);
    around->keys[v] = key & key_mask;
    around->shares[v] = (v == 0 ? 1 : along[v - 1]) - along[v];
  }
}

void grid_snap(grid nodes, const simplex *around, int32_t vertex, double *position) {
  for (int32_t k = 0; k < around->n - 1; k++) {
    const grid_axis *const axis = &nodes.axes[around->order[k]];
    position[axis->coordinate] = node_at(axis, around->corner[around->order[k]] + (k < vertex));
  }
}

uint64_t block_key(grid nodes, const simplex *around, int32_t level) {
  uint64_t key = (uint64_t)level * axis_key(MOST_AXES);
  for (int32_t a = 0; a < nodes.n_axes; a++)
    key += (uint64_t)(int64_t)floor(around->corner[a] / (1 << level)) * axis_key(a);
  return key & key_mask;
}

node_table node_table_new(int32_t most_nodes) {
  int32_t bits = 4;
  while (INT64_C(1) << bits < 2 * (int64_t)most_nodes) bits++;
  return (node_table){host_alloc((size_t)1 << bits, sizeof(node_slot)), bits};
}

node_slot *node_table_find(node_table table, uint64_t key) {
  uint64_t at = key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - table.bits);
  while (table.slots[at].successor != 0 && table.slots[at].key != key)
    at = (at + 1) & ((UINT64_C(1) << table.bits) - 1);
  return &table.slots[at];
}
