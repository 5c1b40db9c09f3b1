/* The life of a peer: create the entities, run a thread for each writer with work to do, and leave in order. */
#include "peer.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define LOAD(x) __atomic_load_n(&(x), __ATOMIC_SEQ_CST)
#define STORE(x, v) __atomic_store_n(&(x), v, __ATOMIC_SEQ_CST)

static long stopping, released;

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + t.tv_nsec / 1e9;
}

/* Sleeps at least a millisecond at a time, so that high rates come as small bursts. False once the peer is stopping. */
static bool sleep_until(double when) {
  for (double left; !LOAD(stopping) && (left = when - now()) > 0;)
    usleep(left > 0.05 ? 50000 : left < 0.001 ? 1000 : left * 1e6);
  return !LOAD(stopping);
}

static bool writes(const struct endpoint *e) { return e->writer && (e->count > 0 || (e->count == UNSET && e->rate)); }

static void write_samples(struct endpoint *e) {
  uint8_t *payload = malloc(e->size + 1);
  double start = now(), spent = 0;
  for (long n = 0; n != e->count && !LOAD(stopping); n++) {
    if (e->rate && start + (double)n * (e->per > 0 ? e->per : 1) / e->rate > now()) {
      vendor_flush(e);
      if (!sleep_until(start + (double)n * (e->per > 0 ? e->per : 1) / e->rate)) break;
    }
    struct sample s = {.id = n % e->keys, .seq = n + 1, .size = e->size, .payload = payload};
    fill_payload(payload, s.seq, s.size);
    bool written;
    double before = now();
    while (!(written = vendor_write(e, &s)) && !LOAD(stopping)) on_total("write_blocked", e, n);
    spent += now() - before;
    if (written) count_sample(e, &s);
  }
  vendor_flush(e);
  free(payload);
  if (e->samples) on_total("write_nanoseconds", e, spent < 2.0 * e->samples ? spent * 1e9 / e->samples : 2e9);
}

static bool await_acks(struct endpoint *e) {
  while (!vendor_acked(e))
    if (!sleep_until(now() + 0.005)) return false;
  return true;
}

static void *run_writer(void *arg) {
  struct endpoint *e = arg;
  while (LOAD(e->matched) < e->wait || (e->hold && !LOAD(released)))
    if (!sleep_until(now() + 0.005)) return NULL;
  if (writes(e)) {
    write_samples(e);
    say_totals("written", e);
    if (!await_acks(e)) return NULL;
    say_totals("acked", e);
  }
  if (e->ending == END_DELETE) {
    vendor_delete(e);
  } else if (e->ending != END_NOTHING) {
    for (long id = 0; id < e->keys; id++) vendor_end_instance(e, id, e->ending == END_DISPOSE);
    vendor_flush(e);
    if (!await_acks(e)) return NULL;
  }
  if (e->ending != END_NOTHING) say_totals("ended", e);
  STORE(e->done, 1);
  while (e->assert_every && e->ending != END_DELETE && sleep_until(now() + e->assert_every / 1e3)) vendor_assert(e);
  return NULL;
}

static void *run_reader(void *arg) {
  struct endpoint *e = arg;
  for (double next = now(); sleep_until(next += e->take_every / 1e3);) vendor_take(e);
  return NULL;
}

static bool all_done(const struct options *o) {
  for (struct endpoint *e = o->endpoints; e < o->endpoints + o->n_endpoints; e++)
    if (e->count > 0 && !LOAD(e->done)) return false;
  return true;
}

static void summarize(const struct options *o, const char *event) {
  for (int i = 0; i < o->n_endpoints; i++) say_totals(event, &o->endpoints[i]);
}

static void serve_signals(const struct options *o, const sigset_t *signals) {
  const struct timespec tick = {.tv_sec = !o->exit_when_done, .tv_nsec = 10000000};
  for (double end = now() + o->duration; now() < end && !(o->exit_when_done && all_done(o));) {
    int signal = sigtimedwait(signals, NULL, &tick);
    if (signal == SIGINT || signal == SIGTERM) return;
    if (signal == SIGUSR1) summarize(o, "progress");
    if (signal == SIGUSR2) STORE(released, 1);
  }
}

int main(int argc, char **argv) {
  static struct options o;
  parse_options(argc, argv, &o);

  sigset_t signals;
  sigemptyset(&signals);
  const int handled[] = {SIGINT, SIGTERM, SIGUSR1, SIGUSR2};
  for (size_t i = 0; i < sizeof handled / sizeof *handled; i++) sigaddset(&signals, handled[i]);
  pthread_sigmask(SIG_BLOCK, &signals, NULL);

  uint8_t guid[16];
  char prefix[25];
  vendor_start(&o, guid);
  hex(prefix, guid, 12);
  uint8_t participant[16];
  memcpy(participant, guid, 16);
  for (struct endpoint *e = o.endpoints; e < o.endpoints + o.n_endpoints; e++) {
    vendor_create(e, guid);
    hex(e->guid, guid, 16);
    say(e->writer ? "writer" : "reader", e, "\"guid\":\"%s\"", e->guid);
  }
  if (o.ros) announce_nodes(&o, participant);
  say("ready", NULL, "\"vendor\":\"%s\",\"prefix\":\"%s\",\"pid\":%d", vendor_name, prefix, getpid());

  pthread_t *threads = calloc(o.n_endpoints + 1, sizeof *threads);
  int n_threads = 0;
  for (struct endpoint *e = o.endpoints; e < o.endpoints + o.n_endpoints; e++)
    if (writes(e) || (e->writer && (e->assert_every || e->ending)) || e->take_every)
      if (pthread_create(&threads[n_threads++], NULL, e->writer ? run_writer : run_reader, e)) fail("cannot start a thread");

  serve_signals(&o, &signals);
  STORE(stopping, 1);
  while (n_threads) pthread_join(threads[--n_threads], NULL);
  vendor_stop();
  summarize(&o, "summary");
  return 0;
}
