// A crew of POSIX threads that works through numbered items, beside the thread that started it. A
// crew lasts for one call from R, so none is left to trouble a fork or an unloading.
#ifndef TAILTILT_THREADS_H
#define TAILTILT_THREADS_H

#include <stdint.h>

// The one place that decides how many threads may run.
int32_t usable_threads(int32_t wanted);

typedef struct crew crew;

// Thread 0 is the starter's. No other may call R.
typedef struct {
  void (*run)(const void *context, int32_t thread, uint64_t item);
  const void *context;
} crew_task;

// With items from `first` on. It has fewer threads if the system refuses some.
crew *crew_new(int32_t threads, crew_task task, uint64_t first);

// Helps until all items before `needed` are done. The others then go on, `chunk` items at a time,
// as far as `limit`. An interrupt jumps out of it.
void crew_work(crew *self, uint64_t needed, uint64_t limit, int32_t chunk);

// Abandons any items in hand, and joins the threads. It must follow any jump, and takes NULL.
void crew_stop(crew *self);

// For long work inside an item: jumps out of it after an interrupt, or if its crew is stopping.
void poll_interrupt(void);

double seconds_now(void);

#endif
