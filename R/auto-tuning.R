# Every constant of the chooser. One that is marked (d) is derived; the others were found by
# experiment, and their comments say what fails without them. Of a pair, the first is for compiled
# targets and the second for R code, unless they have names.

budget_tuning <- list(
  share = 0.5, # (d) of `max_n` and `max_time`: the estimate needs the rest
  batch_share = 0.1, # of the time; a longer batch of slow calls overruns `max_time`
  search_calls = 7000, # (d) that a simple target takes; see tools/README.md
  allowance = c(1e6, 1.3e5), most_rounds = 25, # of calls and of any loop, or some never end
  before_splitting = 4, # allowances of R code; with one, splitting takes millions of calls
  most_numbers = c(chains = 5e5, draws = 2e6) # in a matrix, or cost grows as the inputs squared
)

# Relative variances of one run.
variance_limits <- list(
  compiled = 99, in_r = 9, # (d) at which a search costs about what it could save
  proved = 5000, # (d) the same, over the number of inputs, where no audit is needed
  hopeless = 300, # (d) a generation has too few hits to fit to
  reuse = 3, # times that of the previous target; with less, a curve searches at every threshold
  ample = 4 # (d) a generation of R code costs more than it could save
)

structure_tuning <- list(
  near_bound = 25, # (d) one run with so many times the usual term moves a 5% estimate by one error
  least_size = 30, growth = 8, # effective runs of a pilot, and its growth; fewer prove by chance
  common_union = c(whole = 0.3, branch = 0.01), # (d) above both, crude sampling does as well
  steep_twist = 1.5, # beyond this, the runs needed grow fast with rarity
  most_constraints = 2000, most_quadratic = 1000, # (d) both cost their cube
  largest_variance = 3, # beyond this, terms rise together, and the estimator misses that
  widening = 1.5, # over the root of the inputs; with less, two large terms are never drawn
  cheap_groups = 100 # (d) of terms; with more, the factors' bound costs as much as R code
)

target_tuning <- list(
  most_targets = c(values = 16, events = 200), # beyond this, the searches outlast the runs
  least_share = 0.03, # (d) of the runs; a part with fewer is seen too seldom to have an error
  nesting = 8, # (d) an audit that settles 0.1% of an event still settles 1% of an eighth of it
  crude_quantile = 0.02, # (d) a tail that crude sampling resolves in some 75,000 runs
  quantile_cover = 1.3 # (d) a pilot's error, by which the audited event must exceed the tail
)

sampler_tuning <- list(
  pilot = c(2048, 384), # (d) some twenty hits at the most tolerable variance
  generation = c(1800, 450), draws_an_input = 20, most_inputs = 300, # smaller ones fit noise
  generations_kept = 4, # with one, black boxes take a fifth more calls; with all, time is quadratic
  most_modes = 200, # more cost longer to weigh than splitting takes
  left_over = 0.1, # that one mode may leave uncovered; without its trial, fits go mode by mode
  usual_generations = 4, gain = 1.5, # later generations, or those that gain less, seldom pay
  pilot_error = 0.15, # of the log of an integral; a fit to part of a thin event grows by more
  defensive_share = 0.07, # (d) costs as much in variance, and bounds every weight
  quasi_runs = 2e4, # (d) fewer take less time than the search did
  fitting_cost = 20, splitting_cost = 12 # (d) in calls; see costs_over_splitting()
)

fit_tuning <- list(
  least_size = 8, # effective points; a spread that is fitted to fewer collapses
  most_rotated = 100, # inputs; the axes of more are slow to find, and mostly noise
  edge_slack = 1.7, threshold_slack = 3, # standard errors; with less, noise multiplies the variance
  narrow = 0.6, widening = 0.33, # a narrow spread is underrated, which gives heavy tails
  thin = 0.1, # without its long part, a thin band can take 40 times the calls
  bandwidth = 1.5, ample_draws = 4, guard_draws = 1.5, # or an unseen cell gets a vast weight
  rows = 1200, row_laws = 4, iterations = 8, # more are slow, and add little
  prior_rows = 3, # without them, a law collapses onto a few rows
  even_share = 0.15, # of the draws; with less, a mode that was underrated is never put right
  patience = 3, seed_ratio = 3.5, # failed splits, and the seeds' sizes; fewer leave modes merged
  gain = 0.06, moment_weight = 0.25, # that earns a mode its place; with less, modes fit noise
  leap_score = 2.5, # (d) one score in a hundred lies beyond it
  most_groups = 128, most_parts = 6, # more are slow to find and to fit
  jump = 3 # Kolmogorov's statistic; without the cut, an order statistic takes ten times as long
)

chain_tuning <- list(
  chains = c(base = 100, an_input = 4), least_particles = 320, # fewer lose a side of the event
  first_step = 0.6, acceptance = 0.35, paces = c(alone = 0.6, pooled = 1.5), # or thin events stall
  near = 1.2, # a distance within which no direction is thinner; without it, more calls are needed
  least_turns = 10, first_turns = 40, most_turns = 110, forgotten = 0.25, # or probes look hidden
  copies = 4, # (d) a level keeps a quarter, near the share that takes least work
  deepest = 1e-24, stalls = 4, hopeless = 1e-4, # or an impossible event takes the whole budget
  least_leads = 20, # hits; chains from fewer all take one way in
  difference_range = c(least = 0.05, most = 2.5) # with one size, a narrow mode among others is lost
)

design_tuning <- list(
  most_inputs = 40, start_calls = 24, # (d) each step costs a call for each input
  iterations = 7, tolerance = 0.2 # finer points are no better, since the fit moves them
)

probe_tuning <- list(
  # Each kind is the only one to find some event of tools/hard-cases.R, or finds it far sooner.
  shares = c(leap = 0.25, drift = 0.1, widen = 0.58, correlate = 0.07, shrink = 0.14),
  count = c(base = 3800, an_input = 24), compiled = 3, # fewer miss a small island
  full_distance = 4.5, # (d) nearer than this, a part that matters is large, and soon hit
  least_distance = 2.5, # (d) nearer probes would only repeat the pilot
  overshoot = 1.5, least_scale = 0.35, most_leaps = 4, # or a way off a half-space's is missed
  onward = 0.3, # of the probes; without them, a part that needs a known way's help is missed
  value_radius = 7, # (d) a size must be vast to count for anything beyond 1.5 times this
  few = 48, # reflections, or walkers; without them, a second side is found late or never
  blind_rounds = 9 # (d) these reach a score of 96, beyond which no probability is a double
)

audit_tuning <- list(
  factor = 33, # (d) a part of 1% with such terms expects about one of the estimate's runs
  severe = 5, minor_share = 0.01, most_leniency = 16, # or the audit adds mode after mode
  material = 0.1, # (d) of a standard error, which leaves the coverage as it is
  least_points = 3, copies = 10, # fewer cannot place a mode, and may be chance
  most_branches = 12, # more take longer than the rest of the search
  overrating = 5, # of a branch by subset simulation, which keeps its hits; or most are remeasured
  fault_share = 1e-3, unreached_p = 1e-6, # (d) faults that hold less cannot move the estimate
  overflow_share = 1e-5, # (d) of a mean that is only just infinite, each decade holds 1 / 300
  rounding = 256 # (d) units in the last place, that a long sum can lose
)

splitting_tuning <- list(
  pilot_share = 0.03, most_moves = 60, # of the default calls, and a stage's; or a pilot never ends
  block_variance = 0.5, # (d) with more, the errors of a block's stages would multiply
  stuck = 0.9, most_stuck = 2, # a stage's memory; with more such stages, intervals are too narrow
  errors = 4 # (d) of its pilot, by which a rival's estimate may exceed its own by chance
)

path_tuning <- list(
  allowance = 5e6, fewer_in_r = 8, # paths, and times fewer where R takes the steps
  steps = c(least = 200, most = 1e5), longer = 10, # a pilot that cuts paths sooner loses late hits
  dilutions = c(light = 0.7, heavy = 0.93), # without them, a long path leaps too often
  laws = 40, probe_steps = 2.5e5, # probes, and the steps of each; fewer miss a side of an input
  hazards = c(least = 0.002, most = 0.3), drifts = c(least = 0.1, most = 3), # (d) 3 to 500 steps
  most_parameters = 5000, elite_share = 1 / 8, arrivals = 6, # or cross-entropy tuning fits noise
  prior_steps = 10, prior_original = 0.3 # or a rare regime never draws the paths that it lacks
)
