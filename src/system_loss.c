// States of a loss network, drawn where a link blocks. A part of
// the mixture draws independent Poisson counts, thinned by the links' prices; a link's part does so
// given that link's occupancy.
#include "alias.h"
#include "dist_families.h"
#include "host.h"
#include "sampler_inputs.h"
#include "system.h"

#include <string.h>

typedef struct {
  int32_t link, n_users; // the link is -1 for the part that aims at none
  int32_t *users;        // the classes on the link
  const law **others;    // for each class, its law; NULL for the users
  double log_constant;
  // By occupancy: the log of its chance under this part over that under the thinned loads, and the
  // cumulative chances that a given circuit is held by each user.
  double *log_boost, *holder;
  alias_table occupancy;
} link_part;

typedef struct {
  loss_network network;
  int32_t n_parts;
  link_part *parts;
  double *log_shares;
} loss_model;

static int32_t demand(const loss_network *network, int32_t link, int32_t class) {
  return network->demand[(size_t) class * network->n_links + link];
}

static const double *prices(const loss_network *network, int32_t link) {
  return network->log_prices + (size_t)(link < 0 ? network->n_links : link) * network->n_links;
}

// The recursion of Kaufman and Roberts gives the log chance of each occupancy.
static double *tabulate_link(const loss_network *network, link_part *part, const double *loads) {
  const int32_t top = network->capacity[part->link];
  const size_t n = (size_t)part->n_users;
  double *const log_p = host_alloc(top + 1, sizeof *log_p);
  part->holder = host_alloc(top + 1, n * sizeof(double));
  for (size_t u = 0; u < n; u++) log_p[0] -= loads[part->users[u]];
  for (int32_t c = 1; c <= top; c++) {
    double *const row = part->holder + c * n, total = -INFINITY;
    for (size_t u = 0; u < n; u++) {
      const int32_t size = demand(network, part->link, part->users[u]);
      if (size <= c) total = log_add(total, log(loads[part->users[u]] * size) + log_p[c - size]);
      row[u] = total;
    }
    for (size_t u = 0; u < n; u++) row[u] = exp(row[u] - total);
    log_p[c] = total - log(c);
    if (c % 4096 == 0) host_check_interrupt();
  }
  return log_p;
}

// Each class on the link gets an equal share of the draws, among the occupancies that block it.
// False if there are none.
static bool aim_at_blocking(const loss_network *network, link_part *part, double *log_p) {
  const int32_t top = network->capacity[part->link];
  double *const boost = part->log_boost = host_alloc(top + 1, sizeof *boost);
  for (int32_t c = 0; c <= top; c++) boost[c] = -INFINITY;
  for (int32_t k = 0; k < network->n_classes; k++) {
    const int32_t first = top + 1 - demand(network, part->link, k);
    double log_mass = -INFINITY;
    for (int32_t c = first; first > 0 && c <= top; c++) log_mass = log_add(log_mass, log_p[c]);
    for (int32_t c = first; log_mass > -INFINITY && c <= top; c++)
      boost[c] = log_add(boost[c], -log_mass);
  }
  double log_total = -INFINITY;
  for (int32_t c = 0; c <= top; c++) log_total = log_add(log_total, log_p[c] += boost[c]);
  if (!isfinite(log_total)) return false;
  for (int32_t c = 0; c <= top; c++) boost[c] -= log_total;
  part->occupancy = alias_build(log_p, NULL, top + 1);
  return true;
}

static bool build_part(const loss_network *network, int32_t link, link_part *part) {
  *part = (link_part){.link = link,
                      .users = host_alloc(network->n_classes, sizeof(int32_t)),
                      .others = host_alloc(network->n_classes, sizeof(const law *))};
  double *const loads = host_alloc(network->n_classes, sizeof *loads);
  for (int32_t k = 0; k < network->n_classes; k++) {
    double log_price = 0;
    for (int32_t j = 0; j < network->n_links; j++)
      log_price += prices(network, link)[j] * demand(network, j, k);
    loads[k] = network->load[k] * exp(-log_price);
    part->log_constant -= loads[k];
    if (link >= 0 && demand(network, link, k) > 0)
      part->users[part->n_users++] = k;
    else
      part->others[k] = with_count_sampler(poisson_law(loads[k]));
  }
  return link < 0 || aim_at_blocking(network, part, tabulate_link(network, part, loads));
}

// Given the occupancy, a circuit picked at random belongs to each class with a known chance, and
// the other calls are as they would be at what is left.
static void fill_link(const loss_network *network, const link_part *part, rng *stream,
                      double *calls) {
  for (int32_t left = (int32_t)alias_pick(&part->occupancy, rng_bits(stream)); left > 0;) {
    const double *const row = part->holder + (size_t)left * part->n_users;
    const double pick = rng_uniform(stream);
    int32_t u = 0;
    while (u < part->n_users - 1 && pick >= row[u]) u++;
    *column_at(calls, part->users[u]) += 1;
    left -= demand(network, part->link, part->users[u]);
  }
}

static void draw_calls(const loss_model *model, rng *stream, double *calls) {
  const loss_network *const network = &model->network;
  int32_t part_of_run[BLOCK], rows[BLOCK];
  double draws[BLOCK];
  draw_parts(model->log_shares, model->n_parts, stream, part_of_run);
  memset(calls, 0, (size_t)network->n_classes * BLOCK * sizeof *calls);
  for (int32_t p = 0; p < model->n_parts; p++) {
    const link_part *const part = &model->parts[p];
    const int32_t n = runs_of_part(part_of_run, p, rows);
    for (int32_t k = 0; n > 0 && k < network->n_classes; k++) {
      if (!part->others[k]) continue;
      law_sample(part->others[k], stream, draws, n);
      for (int32_t i = 0; i < n; i++) column_at(calls, k)[rows[i]] = draws[i];
    }
    for (int32_t i = 0; part->link >= 0 && i < n; i++)
      fill_link(network, part, stream, calls + rows[i]);
  }
}

// Weights lack the factor exp(-total load), which cancels in the ratio and could swamp their
// digits.
static void weigh_states(const loss_model *model, double *busy, double *ratios,
                         double *log_weight) {
  const loss_network *const network = &model->network;
  for (int32_t p = 0; p < model->n_parts; p++) {
    const link_part *const part = &model->parts[p];
    double *const ratio = column_at(ratios, p);
    fill_column(ratio, model->log_shares[p] + part->log_constant);
    for (int32_t j = 0; j < network->n_links; j++) {
      const double price = prices(network, part->link)[j];
      if (price != 0) vec->add_scaled(ratio, column_at(busy, j), BLOCK, -price);
    }
    for (int32_t i = 0; part->link >= 0 && i < BLOCK; i++) {
      const double held = column_at(busy, part->link)[i];
      ratio[i] +=
          held <= network->capacity[part->link] ? part->log_boost[(int32_t)held] : -INFINITY;
    }
  }
  balance_weights(ratios, model->n_parts, log_weight);
}

static void draw_states(const void *data, void *room, rng *stream, double *x, double *log_weight) {
  const loss_model *const model = data;
  const loss_network *const network = &model->network;
  double *const busy = room, *const feasible = column_at(x, network->n_classes);
  draw_calls(model, stream, x);
  fill_column(feasible, 1);
  for (int32_t j = 0; j < network->n_links; j++) {
    double *const held = column_at(busy, j);
    fill_column(held, 0);
    for (int32_t k = 0; k < network->n_classes; k++)
      if (demand(network, j, k) > 0)
        vec->add_scaled(held, column_at(x, k), BLOCK, demand(network, j, k));
    for (int32_t i = 0; i < BLOCK; i++) feasible[i] *= held[i] <= network->capacity[j];
  }
  weigh_states(model, busy, column_at(busy, network->n_links), log_weight);
  for (int32_t k = 0; k < network->n_classes; k++) {
    double *const blocked = column_at(x, k);
    fill_column(blocked, 0);
    for (int32_t j = 0; j < network->n_links; j++) {
      const int32_t most = network->capacity[j] - demand(network, j, k);
      for (int32_t i = 0; most < network->capacity[j] && i < BLOCK; i++)
        blocked[i] = column_at(busy, j)[i] > most ? feasible[i] : blocked[i];
    }
  }
}

static void *prepare(const void *data, const double *x) {
  (void)x;
  const loss_model *const model = data;
  return host_alloc(model->network.n_links + model->n_parts, BLOCK * sizeof(double));
}

sampler loss_sampler(loss_network network) {
  loss_model *const model = host_alloc(1, sizeof *model);
  *model = (loss_model){network, 0, host_alloc(network.n_links + 1, sizeof(link_part)),
                        host_alloc(network.n_links + 1, sizeof(double))};
  for (int32_t link = -1; link < network.n_links; link++) {
    model->log_shares[model->n_parts] = log(link < 0 ? 0.1 * network.n_links + 0.2 : 1);
    model->n_parts += build_part(&network, link, &model->parts[model->n_parts]);
  }
  log_normalise(model->log_shares, model->n_parts);
  return (sampler){.data = model, .prepare = prepare, .draw = draw_states, .work = UNKNOWN_WORK};
}
