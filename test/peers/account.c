/* The peer's own account of what happened: one JSON object a line on standard output. */
#include "peer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

void fail(const char *format, ...) {
  va_list args;
  va_start(args, format);
  fprintf(stderr, "%s peer: ", vendor_name);
  vfprintf(stderr, format, args);
  fputc('\n', stderr);
  _exit(2);
}

void say(const char *event, const struct endpoint *e, const char *format, ...) {
  va_list args;
  va_start(args, format);
  flockfile(stdout);
  printf("{\"event\":\"%s\",", event);
  if (e) printf("\"endpoint\":%d,", e->index);
  vprintf(format, args);
  puts("}");
  fflush(stdout);
  funlockfile(stdout);
  va_end(args);
}

void hex(char *out, const void *bytes, size_t n) {
  for (size_t i = 0; i < n; i++) sprintf(out + 2 * i, "%02x", ((const uint8_t *)bytes)[i]);
}

static uint8_t payload_byte(uint32_t seq, uint32_t i) { return (seq + i) % 251; }

void fill_payload(uint8_t *payload, uint32_t seq, uint32_t size) {
  for (uint32_t i = 0; i < size; i++) payload[i] = payload_byte(seq, i);
}

/* The checksum adds up each sample's number and FNV-1a hash, so that it does not depend on order. */
void count_sample(struct endpoint *e, const struct sample *s) {
  uint32_t hash = 2166136261u;
  bool intact = true;
  for (uint32_t i = 0; e->check && i < s->size; i++) {
    hash = (hash ^ s->payload[i]) * 16777619u;
    intact &= s->payload[i] == payload_byte(s->seq, i);
  }
  flockfile(stdout);
  e->checksum += s->seq + hash;
  e->corrupt += !intact && e->kind != KIND_RAW;
  e->samples++;
  funlockfile(stdout);
}

void say_totals(const char *event, const struct endpoint *e) {
  flockfile(stdout);
  say(event, e, "\"count\":%ld,\"checksum\":%u,\"corrupt\":%ld", e->samples, e->checksum, e->corrupt);
  funlockfile(stdout);
}

void on_sample(struct endpoint *e, const struct sample *s) {
  count_sample(e, s);
  if (e->print) say("sample", e, "\"id\":%u,\"seq\":%u,\"size\":%u", s->id, s->seq, s->size);
  if (e->work) usleep(e->work * 1000);
  if (e->samples == e->count) {
    say_totals("received", e);
    __atomic_store_n(&e->done, 1, __ATOMIC_SEQ_CST);
  }
}

void on_instance(struct endpoint *e, bool disposed, uint32_t id) {
  say(disposed ? "disposed" : "unregistered", e, "\"id\":%u", id);
}

void on_matched(struct endpoint *e, int current, int total) {
  say("matched", e, "\"current\":%d,\"total\":%d", current, total);
  __atomic_store_n(&e->matched, current, __ATOMIC_SEQ_CST);
}

void on_incompatible(struct endpoint *e, int total, int policy) {
  say("incompatible", e, "\"total\":%d,\"policy\":%d", total, policy);
}

void on_liveliness(struct endpoint *e, int alive, int not_alive) {
  say("liveliness_changed", e, "\"alive\":%d,\"not_alive\":%d", alive, not_alive);
}

void on_total(const char *event, struct endpoint *e, int total) { say(event, e, "\"total\":%d", total); }

void on_participant(bool alive, const void *prefix) {
  char digits[25];
  hex(digits, prefix, 12);
  say(alive ? "participant_found" : "participant_gone", NULL, "\"prefix\":\"%s\"", digits);
}
