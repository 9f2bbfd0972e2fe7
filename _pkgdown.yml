template:
  bootstrap: 5

reference:
- title: Say what is random
  contents: [inputs, rv_continuous, rv_discrete, rv_iid, rv_mvnormal, rv_sample]
- title: Take a law from data or from elsewhere
  contents: [rv_from_moments, as_rv, rv_custom]
- title: Build a model
  contents: [models, rv_compound, rv_permutation, rv_simulator]
- title: Estimate a probability, a mean or a quantile
  contents: [rare_prob, rare_mean, rare_quantile, tail_curve, reweight, event_sensitivity, events, rare_control]
- title: Find a p-value or a posterior
  contents: [permutation_test, permutation_tests, event_observed]
- title: Read, check and extend a result
  contents:
  - tailtilt_estimate
  - tidiers
  - plot.tailtilt_estimate
  - plot.tailtilt_htest
  - kept_draws
  - extend
  - weighted_estimate
  - tailtilt-conditions
  - tailtilt-glossary
  - tailtilt-methods
- title: Choose the method yourself
  contents:
  - bias_auto
  - biases
  - bias_splitting
  - bias_surrogate
  - search_bias
  - tune_bias
  - bias_optimal
  - bias_point
- title: Compare methods, and plan a simulation
  contents:
  - variance_curve
  - plot.tailtilt_curve
  - compare_estimators
  - efficiency_curve
  - plot.tailtilt_comparison
  - sigma_scaled
  - runs_needed
- title: Simulate queues, networks and links
  contents:
  - rare_path
  - queue_overflow
  - loss_blocking
  - bit_error_rate
  - viterbi_error_rate
  - rv_impulses
  - interferers

articles:
- title: Jobs
  navbar: ~
  contents: [tailtilt, statistics, permutations, losses, posteriors, models, processes, queues, links]
- title: The theory
  navbar: ~
  contents: [bias, weights, stopping, channel]
