#include "threads.h"

#include "host.h"
#include "rounding.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/time.h>
#include <unistd.h>

enum { STACK_BYTES = 8 << 20 };          // macOS would give a sixteenth of this
static const double patience = 0.05;     // seconds of waiting, between looks for an interrupt
static const uint64_t idle = UINT64_MAX; // as the first item in hand

typedef struct {
  crew *owner;
  pthread_t id;
  uint64_t in_hand;
  jmp_buf escape;
} member;

struct crew {
  crew_task task;
  member *members;
  int32_t size;
  atomic_bool is_stopping;
  pthread_mutex_t lock; // for all below, and for each `in_hand`
  pthread_cond_t has_items, has_finished;
  uint64_t next, limit, chunk;
};

static _Thread_local member *helper; // NULL on R's thread

int32_t usable_threads(int32_t wanted) {
#ifdef _WIN32
  const int64_t processors = pthread_num_processors_np();
#else
  const int64_t processors = sysconf(_SC_NPROCESSORS_ONLN);
#endif
  return processors > 0 && processors < wanted ? (int32_t)processors : wanted;
}

// The lock is held before and after. Chunks shrink near the limit, so that all threads end
// together.
static void do_chunk(crew *self, member *one) {
  const uint64_t first = self->next, fair = (self->limit - first) / (2 * (uint64_t)self->size) + 1;
  const uint64_t end = self->next += fair < self->chunk ? fair : self->chunk;
  one->in_hand = first;
  pthread_mutex_unlock(&self->lock);
  for (uint64_t item = first; item < end && !self->is_stopping; item++)
    self->task.run(self->task.context, (int32_t)(one - self->members), item);
  pthread_mutex_lock(&self->lock);
  one->in_hand = idle;
}

static void *help(void *data) {
  helper = data;
  if (setjmp(helper->escape)) return NULL;
  crew *const self = helper->owner;
  pthread_mutex_lock(&self->lock);
  while (!self->is_stopping) {
    if (self->next < self->limit) {
      do_chunk(self, helper);
      pthread_cond_signal(&self->has_finished);
    } else {
      pthread_cond_wait(&self->has_items, &self->lock);
    }
  }
  pthread_mutex_unlock(&self->lock);
  return NULL;
}

// Signals are for R's thread, and a new thread inherits the mask.
static bool start_member(member *one) {
  pthread_attr_t settings;
  if (pthread_attr_init(&settings) != 0) return false;
  pthread_attr_setstacksize(&settings, STACK_BYTES);
#ifndef _WIN32
  sigset_t every, before;
  sigfillset(&every);
  pthread_sigmask(SIG_SETMASK, &every, &before);
#endif
  const bool has_started = pthread_create(&one->id, &settings, help, one) == 0;
#ifndef _WIN32
  pthread_sigmask(SIG_SETMASK, &before, NULL);
#endif
  pthread_attr_destroy(&settings);
  return has_started;
}

crew *crew_new(int32_t threads, crew_task task, uint64_t first) {
  crew *const self = host_alloc(1, sizeof *self);
  self->task = task;
  self->members = host_alloc(threads, sizeof *self->members);
  self->next = self->limit = first;
  atomic_init(&self->is_stopping, false);
  pthread_mutex_init(&self->lock, NULL);
  pthread_cond_init(&self->has_items, NULL);
  pthread_cond_init(&self->has_finished, NULL);
  for (; self->size < threads; self->size++) {
    member *const one = &self->members[self->size];
    one->owner = self;
    one->in_hand = idle;
    if (self->size > 0 && !start_member(one)) break;
  }
  return self;
}

static bool is_done_before(const crew *self, uint64_t item) {
  for (int32_t t = 1; t < self->size; t++)
    if (self->members[t].in_hand < item) return false;
  return self->next >= item;
}

static void wait_for_helpers(crew *self) {
  const double until = seconds_now() + patience;
  const time_t seconds = (time_t)until;
  const struct timespec deadline = {seconds, (int32_t)((until - (double)seconds) * 1e9)};
  if (pthread_cond_timedwait(&self->has_finished, &self->lock, &deadline) == 0) return;
  pthread_mutex_unlock(&self->lock);
  host_check_interrupt();
  pthread_mutex_lock(&self->lock);
}

void crew_work(crew *self, uint64_t needed, uint64_t limit, int32_t chunk) {
  pthread_mutex_lock(&self->lock);
  if (limit > self->limit) self->limit = limit;
  self->chunk = (uint64_t)chunk;
  pthread_cond_broadcast(&self->has_items);
  while (!is_done_before(self, needed)) {
    if (self->next < self->limit)
      do_chunk(self, self->members);
    else
      wait_for_helpers(self);
  }
  pthread_mutex_unlock(&self->lock);
}

void crew_stop(crew *self) {
  if (!self) return;
  pthread_mutex_lock(&self->lock);
  self->is_stopping = true;
  pthread_cond_broadcast(&self->has_items);
  pthread_mutex_unlock(&self->lock);
  for (int32_t t = 1; t < self->size; t++) pthread_join(self->members[t].id, NULL);
  pthread_cond_destroy(&self->has_finished);
  pthread_cond_destroy(&self->has_items);
  pthread_mutex_destroy(&self->lock);
}

void poll_interrupt(void) {
  if (!helper)
    host_check_interrupt();
  else if (helper->owner->is_stopping)
    longjmp(helper->escape, 1);
}

double seconds_now(void) {
  struct timeval now;
  gettimeofday(&now, NULL);
  return (double)now.tv_sec + 1e-6 * (double)now.tv_usec;
}
