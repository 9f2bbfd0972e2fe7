// What the plain C core needs from R. Main thread only: each call may jump out of C.
#ifndef TAILTILT_HOST_H
#define TAILTILT_HOST_H

#include <stddef.h>

// Zeroed memory that is freed when the current .Call ends, however it ends.
void *host_alloc(size_t count, size_t size);

void host_check_interrupt(void);

#endif
