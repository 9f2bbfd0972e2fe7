// Adds up measures, by doubling for copies, and adds atoms exactly on their lattice.
#include "convolution.h"

#include "dist_families.h"
#include "host.h"
#include "vec.h"

static const double most_lattice_points = 2e7, most_lattice_work = 4e9;

// Adds the terms shift + from[i] to running totals on the scales `top`.
static void add_exponentials(double *total, const double *top, const double *from, double shift,
                             size_t n) {
  double terms[BLOCK] = {0};
  for (size_t start = 0; start < n; start += BLOCK) {
    const int32_t rows = n - start < BLOCK ? (int32_t)(n - start) : BLOCK;
    for (int32_t i = 0; i < rows; i++) terms[i] = shift + from[start + i] - top[start + i];
    vec->clamp(terms, padded(rows), -700, 0);
    vec->exp(terms, terms, padded(rows));
    for (int32_t i = 0; i < rows; i++) total[start + i] += terms[i];
  }
}

// Every sum of masses is on a scale of its own, so the far tails keep all their digits.
bool convolve_atoms(atom_list a, atom_list b, atom_list *out) {
  *out = (atom_list){0, NULL, NULL};
  if (a.n == 0 || b.n == 0) return true;
  if (a.n < b.n) return convolve_atoms(b, a, out);
  const double span = a.at[a.n - 1] - a.at[0] + 1, size = span + b.at[b.n - 1] - b.at[0];
  if (!(size <= most_lattice_points && span * b.n <= most_lattice_work)) return false;
  double *const dense = host_alloc((size_t)span, sizeof *dense);
  double *const top = host_alloc((size_t)size, sizeof *top);
  double *const total = host_alloc((size_t)size, sizeof *total);
  for (size_t i = 0; i < (size_t)span; i++) dense[i] = -INFINITY;
  for (size_t i = 0; i < (size_t)size; i++) top[i] = -INFINITY;
  for (int32_t i = 0; i < a.n; i++) dense[(size_t)(a.at[i] - a.at[0])] = a.log_mass[i];
  for (int32_t k = 0; k < b.n; k++) {
    double *const best = top + (size_t)(b.at[k] - b.at[0]);
    for (size_t i = 0; i < (size_t)span; i++) {
      const double term = dense[i] + b.log_mass[k];
      best[i] = term > best[i] ? term : best[i];
    }
    host_check_interrupt();
  }
  for (int32_t k = 0; k < b.n; k++) {
    const size_t offset = (size_t)(b.at[k] - b.at[0]);
    add_exponentials(total + offset, top + offset, dense, b.log_mass[k], (size_t)span);
    host_check_interrupt();
  }
  int32_t n = 0;
  for (size_t i = 0; i < (size_t)size; i++) {
    if (top[i] == -INFINITY) continue;
    top[n] = top[i] + log(total[i]);
    total[n++] = a.at[0] + b.at[0] + (double)i;
  }
  *out = (atom_list){n, total, top};
  return true;
}

// Drops the ends that lie too deep to matter, which would otherwise grow with every term.
static atom_list trim(atom_list atoms, double depth) {
  while (atoms.n > 1 && atoms.log_mass[atoms.n - 1] < -depth) atoms.n--;
  while (atoms.n > 1 && atoms.log_mass[0] < -depth)
    atoms = (atom_list){atoms.n - 1, atoms.at + 1, atoms.log_mass + 1};
  return atoms;
}

static bool add(measure *sum, const measure *term, double depth) {
  if (sum->atoms.n == 0 && !sum->density.of) {
    *sum = *term;
    return true;
  }
  measure next = {{0}, {0}};
  if (!convolve_atoms(sum->atoms, term->atoms, &next.atoms)) return false;
  if ((sum->density.of || term->density.of) && !convolve_densities(sum, term, depth, &next.density))
    return false;
  next.atoms = trim(next.atoms, depth);
  *sum = next;
  return true;
}

static bool add_copies(measure *sum, measure term, int32_t copies, double depth) {
  // Atoms join a density one by one, since their own sums need not lie on a lattice.
  const bool may_double = term.atoms.n == 0 || !sum->density.of || sum->atoms.n > 0;
  for (; copies > 0; copies = may_double ? copies / 2 : copies - 1) {
    if ((!may_double || copies % 2 == 1) && !add(sum, &term, depth)) return false;
    if (may_double && copies > 1 && !add(&term, &term, depth)) return false;
  }
  return true;
}

const law *convolution_law(const measure *terms, const double *copies, int32_t n, double depth) {
  if (n == 1 && copies[0] == 1) return NULL; // the term's own law serves
  measure sum = {{0}, {0}};
  for (int32_t has_atoms = 0; has_atoms < 2; has_atoms++)
    for (int32_t k = 0; k < n; k++)
      if ((terms[k].atoms.n > 0) == has_atoms &&
          !add_copies(&sum, terms[k], (int32_t)copies[k], depth))
        return NULL;
  if (sum.atoms.n == 0) return sum.density.of;
  const law *const atoms = discrete_law(sum.atoms.at, sum.atoms.log_mass, sum.atoms.n);
  if (!sum.density.of) return atoms;
  double log_atoms = -INFINITY;
  for (int32_t i = 0; i < sum.atoms.n; i++) log_atoms = log_add(log_atoms, sum.atoms.log_mass[i]);
  return mixture_law((const law *[]){atoms, normalised_density(&sum.density)},
                     (double[]){log_atoms, sum.density.log_total}, 2);
}
