budget_tuning <- list(
  share = 0.5, batch_share = 0.1, search_calls = 7000, allowance = c(1e6, 1.3e5),
  most_numbers = c(chains = 5e5, draws = 2e6), least_points = c(chains = 64, draws = 256)
)
variance_limits <- list(compiled = 99, in_r = 9, proved = 5000, hopeless = 300, reuse = 3, ample = 4)
proof_tuning <- list(factor = 25, least_size = 30, growth = 8, rounds = 4)
structure_tuning <- list(
  common_union = c(0.3, 0.01), steep_twist = 1.5, most_constraints = 2000,
  most_quadratic = 1000, largest_variance = 3, largest_widening = 1.5, cheap_groups = 100
)
target_tuning <- list(
  most_targets = c(16, 200), least_share = 0.03, nesting = 8, crude_quantile = 0.02,
  quantile_cover = 1.3, most_guesses = 12
)
sampler_tuning <- list(
  pilot = c(2048, 384), generation = c(1800, 450), draws_an_input = 20, most_inputs = 300, generations_kept = 4,
  most_modes = 200, left_over = 0.1, most_generations = 30,
  usual_generations = 4, gain = 1.5, growth = 0.15, defensive_share = 0.07,
  quasi_runs = 2e4, fitting_cost = 20, splitting_cost = 4e4
)
fit_tuning <- list(
  least_size = 8, most_rotated = 100, edge_slack = 1.7, threshold_slack = 3,
  narrow = 0.6, widening = 0.33, bandwidth = 1.5, ample_draws = 4,
  guard_draws = 1.5, rows = 1200, row_laws = 4, iterations = 8, prior_rows = 3,
  even_share = 0.15, base_share = 0.2, patience = 3, seed_ratio = 3.5, gain = 0.06,
  moment_weight = 0.25, leap_score = 2.5
)
group_tuning <- list(
  test_points = 3, most_groups = 128, most_parts = 6, cell_width = 0.25, most_tail_cells = 60, further = 2, jump = 3
)
chain_tuning <- list(
  first_step = 0.6, chains = c(100, 4), near = 1.2, acceptance = 0.35, paces = c(0.6, 1.5),
  least_turns = 10, first_turns = 40, most_turns = 110, forgotten = 0.25, deepest = 1e-24, copies = 4,
  least_particles = 320, stalls = 4, hopeless = 1e-4, least_leads = 20, difference_range = c(0.05, 2.5)
)
design_tuning <- list(most_inputs = 40, iterations = 7, tolerance = 0.2, start_calls = 24, size = 50, longest_step = 10)
probe_tuning <- list(
  shares = c(leap = 0.25, drift = 0.1, widen = 0.58, correlate = 0.07, shrink = 0.14),
  count = c(3800, 24), compiled = 3, full_distance = 4.5, least_distance = 2.5, overshoot = 1.5,
  least_scale = 0.35, most_leaps = 4, onward = c(0.3, 0.6), value_radius = 7, reflections = 60,
  blind_rounds = c(9, 3)
)
audit_tuning <- list(
  factor = 33, severe = 5, minor_share = 0.01, material = 0.1, most_rounds = 25,
  least_points = 3, walkers = 36, copies = 10, most_branches = 12,
  fault_share = 1e-3, overflow_share = 1e-5, unreached_p = 1e-6, pilot_error = 0.3, rounding = 256, most_leniency = 16
)
splitting_tuning <- list(
  pilot_share = 0.03, most_stages = 500, most_moves = 60, block_variance = 0.5, stuck = 0.9,
  most_stuck = 2, errors = 4
)
path_tuning <- list(
  allowance = 5e6, steps = c(200, 1e5), longer = 10, fewer_in_r = 8, reach = 9,
  dilutions = c(0.7, 0.93), laws = 40, probe_steps = 2.5e5, hazards = c(0.002, 0.3), drifts = c(0.1, 3)
)
regime_tuning <- list(most_parameters = 5000, elite_share = 1 / 8, arrivals = 6, prior_steps = 10, prior_original = 0.3)
review_tuning <- list(time_share = 0.2, most_inputs = 2000)
