// Scratch memory, interrupts and calls back into R.
#include "ffi.h"
#include "host.h"

#include <stdlib.h>
#include <string.h>

// R_alloc() memory would wait for a garbage collection, so a long study would pile it up.
typedef struct allocation {
  struct allocation *previous;
} allocation;

// Nested calls, as from a model that calls the package, stack on one chain.
static allocation *newest;

// Aligned memory keeps vectors within cache lines, and threads out of each other's.
enum { CACHE_LINE = 64 };

static _Thread_local char *lent, *lent_end;

void host_lend(char *room) {
  lent = room;
  lent_end = room ? room + LENT_BYTES : NULL;
}

void *host_alloc(size_t count, size_t size) {
  const size_t words = (count * size + sizeof(double) - 1) / sizeof(double) * sizeof(double);
  if (lent && count <= LENT_BYTES && size <= LENT_BYTES && words <= (size_t)(lent_end - lent)) {
    lent += words;
    return memset(lent - words, 0, words);
  }
  const size_t margin = 2 * (size_t)CACHE_LINE + sizeof(allocation);
  const bool fits = size == 0 || count <= (SIZE_MAX - margin) / size;
  allocation *const block = fits ? calloc(1, count * size + margin) : NULL;
  if (!block) {
    call_package("abort_memory", PROTECT(Rf_ScalarReal((double)count * (double)size)), NULL, NULL);
    stop_damaged("memory");
  }
  block->previous = newest;
  newest = block;
  char *const start = (char *)(block + 1);
  return start + (CACHE_LINE - (uintptr_t)start % CACHE_LINE);
}

void *host_mark(void) { return newest; }

void host_release(void *mark) {
  host_lend(NULL);
  while (newest != mark) {
    allocation *const previous = newest->previous;
    free(newest);
    newest = previous;
  }
}

typedef struct {
  SEXP (*body)(const SEXP *);
  const SEXP *arguments;
} deferred_call;

static SEXP run_deferred(void *data) {
  const deferred_call *const call = data;
  return call->body(call->arguments);
}

SEXP with_scratch(SEXP (*body)(const SEXP *), const SEXP *arguments) {
  deferred_call call = {body, arguments};
  return R_ExecWithCleanup(run_deferred, &call, host_release, newest);
}

static const double least_shared_numbers = 5e4; // fewer take less time than starting a thread

static int32_t block_count(int32_t rows) { return (rows + BLOCK - 1) / BLOCK; }

int32_t threads_for(int32_t wanted, int32_t rows, double numbers) {
  if (numbers < least_shared_numbers) return 1;
  return usable_threads(wanted < block_count(rows) ? wanted : block_count(rows));
}

typedef struct {
  crew *helpers;
  uint64_t blocks;
} shared_work;

static SEXP share_work(void *data) {
  const shared_work *const work = data;
  for (uint64_t done = 0; done < work->blocks; done++) {
    crew_work(work->helpers, done + 1, work->blocks, 1);
    host_check_interrupt();
  }
  return R_NilValue;
}

static void end_work(void *data) { crew_stop(((shared_work *)data)->helpers); }

void for_each_block(int32_t threads, crew_task task, int32_t rows) {
  shared_work work = {crew_new(threads, task, 0), (uint64_t)block_count(rows)};
  R_ExecWithCleanup(share_work, &work, end_work, &work);
}

void host_check_interrupt(void) { R_CheckUserInterrupt(); }

// The caller protects the arguments. Those at the end may be C's NULL, to leave them out.
SEXP call_package(const char *name, SEXP first, SEXP second, SEXP third) {
  SEXP home = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("tailtilt"))));
  SEXP function = Rf_install(name);
  SEXP call = PROTECT(third    ? Rf_lang4(function, first, second, third)
                      : second ? Rf_lang3(function, first, second)
                               : Rf_lang2(function, first));
  SEXP result = Rf_eval(call, home);
  UNPROTECT(3);
  return result;
}

void stop_damaged(const char *part) {
  call_package("abort_damaged", PROTECT(Rf_mkString(part)), NULL, NULL);
  Rf_error("abort_damaged() returned");
}

void host_abort(const char *function) {
  call_package(function, R_NilValue, NULL, NULL);
  stop_damaged(function);
}
