# The tests raise thousands of errors on purpose, and a backtrace takes longer than most of them.
rlang::local_options("rlang:::disable_trace_capture" = TRUE, .frame = teardown_env())
