#include "threads.h"

#include "host.h"

#include <sys/time.h>

#ifdef _OPENMP
#include <omp.h>
#include <unistd.h>

// A forked child inherits the parent's record of a thread pool but not its threads, and would hang.
static int64_t loading_process;

void threads_init(void) { loading_process = getpid(); }

int32_t usable_threads(int32_t wanted) {
  if (wanted < 2 || getpid() != loading_process) return 1;
  const int32_t processors = omp_get_num_procs(), limit = omp_get_thread_limit();
  const int32_t most = processors < limit ? processors : limit;
  return wanted < most ? wanted : most;
}

int32_t this_thread(void) { return omp_get_thread_num(); }

void poll_interrupt(void) {
  if (omp_get_level() == 0) host_check_interrupt();
}

#else

void threads_init(void) {}

int32_t usable_threads(int32_t wanted) {
  (void)wanted;
  return 1;
}

int32_t this_thread(void) { return 0; }

void poll_interrupt(void) { host_check_interrupt(); }

#endif

double seconds_now(void) {
  struct timeval now;
  gettimeofday(&now, NULL);
  return (double)now.tv_sec + 1e-6 * (double)now.tv_usec;
}
