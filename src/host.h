// What the plain C core needs from R. Main thread only: each call may jump out of C.
#ifndef TAILTILT_HOST_H
#define TAILTILT_HOST_H

#include <stddef.h>

// Zeroed memory that is freed when the current .Call ends, however it ends.
void *host_alloc(size_t count, size_t size);

// Frees what has been taken since the mark was made.
void *host_mark(void);
void host_release(void *mark);

// On any thread: until it is called with NULL, host_alloc() takes from this room while that lasts.
enum { LENT_BYTES = 1 << 13 };
void host_lend(char *room);

void host_check_interrupt(void);

// Raises the error of one of the package's R functions.
__attribute__((noreturn)) void host_abort(const char *function);

#endif
