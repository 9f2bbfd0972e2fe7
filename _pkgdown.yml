template:
  bootstrap: 5

reference:
- title: Say what is random
  contents: [inputs, rv_continuous, rv_discrete, rv_iid, rv_custom, as_rv, rv_sample, rv_impulses, interferers]
- title: Estimate
  contents: [rare_prob, rare_mean, rare_quantile, tail_curve, weighted_estimate, events, rare_control]
- title: Change the measure
  contents: [bias_auto, biases, bias_splitting, search_bias, tune_bias, bias_optimal, bias_point]
- title: Work with a result
  contents: [tailtilt_estimate, plot.tailtilt_estimate, kept_draws, extend, tailtilt-conditions]
- title: Study and plan
  contents:
  - variance_curve
  - plot.tailtilt_curve
  - compare_estimators
  - efficiency_curve
  - plot.tailtilt_comparison
  - sigma_scaled
  - runs_needed
- title: Systems with memory
  contents: [rare_path, queue_overflow, loss_blocking, bit_error_rate, viterbi_error_rate]

articles:
- title: The theory
  navbar: ~
  contents: [tailtilt, bias, weights, stopping, channel]
- title: Applications
  navbar: ~
  contents: [statistics, models, queues, links]
