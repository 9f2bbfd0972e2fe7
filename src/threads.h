// The one place that decides how many threads may run, and the clock that guides it.
#ifndef TAILTILT_THREADS_H
#define TAILTILT_THREADS_H

#include <stdint.h>

void threads_init(void);
int32_t usable_threads(int32_t wanted);
int32_t this_thread(void);

double seconds_now(void);

// For long work inside a block: answers an interrupt, unless threads are running.
void poll_interrupt(void);

#endif
