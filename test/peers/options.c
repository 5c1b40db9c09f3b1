/* The command line. README.md beside this file describes it. */
#include "peer.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A setting fills exactly one of number, text and list. With words, the number is the position of the word given. */
struct setting {
  const char *name;
  long *number;
  const char *words;
  const char **text;
  struct list *list;
};

static long word_position(const char *name, const char *words, const char *value) {
  const char *w = words;
  for (long i = 0; *w; i++) {
    size_t n = strcspn(w, "|");
    if (n == strlen(value) && !strncmp(w, value, n)) return i;
    w += n + (w[n] == '|');
  }
  fail("%s: '%s' is not one of %s", name, value, words);
}

static void apply(const struct setting *s, const char *name, const char *value) {
  while (s->name && strcmp(s->name, name)) s++;
  if (!s->name) fail("unknown setting '%s'", name);
  if (s->text) {
    *s->text = value;
  } else if (s->list) {
    if (s->list->n == MAX_LIST) fail("%s: more than %d values", name, MAX_LIST);
    s->list->item[s->list->n++] = value;
  } else if (s->words) {
    *s->number = word_position(name, s->words, value);
  } else {
    char *end;
    *s->number = strtol(value, &end, 10);
    if (end == value || *end) fail("%s: '%s' is not a number", name, value);
  }
}

static void decode_hex(struct endpoint *e, const char *digits) {
  e->kind = KIND_RAW;
  e->raw_size = strlen(digits) / 2;
  e->raw = malloc(e->raw_size + 1);
  for (size_t i = 0; i < e->raw_size; i++)
    if (sscanf(digits + 2 * i, "%2hhx", &e->raw[i]) != 1) fail("raw: '%s' is not hexadecimal", digits);
}

static void add_endpoints(struct options *o, bool writer, char *spec) {
  static const char *const type_names[] = {"peer::Plain", "peer::Keyed", "peer::Other", "peer::Raw"};
  struct endpoint e = {.writer = writer, .topic = "test", .type_info = 1, .count = UNSET, .size = 16, .keys = 1, .heartbeat = 100, .check = 1};
  e.positive_acks = 1;
  e.answer = UNSET;
  struct qos *q = &e.qos;
  memset(q, 0xff, offsetof(struct qos, partitions)); /* every number UNSET */
  long copies = 1, topics = 0;
  const char *raw = NULL;
  const struct setting settings[] = {
      {"topic", .text = &e.topic}, {"type", .text = &e.type}, {"kind", &e.kind, "plain|keyed|other"},
      {"raw", .text = &raw}, {"type_info", &e.type_info}, {"copies", &copies}, {"topics", &topics},
      {"rate", &e.rate}, {"per", &e.per}, {"count", &e.count}, {"size", &e.size}, {"keys", &e.keys}, {"wait", &e.wait},
      {"hold", &e.hold}, {"then", &e.ending, "nothing|dispose|unregister|delete"},
      {"assert_every", &e.assert_every}, {"print", &e.print},
      {"heartbeat", &e.heartbeat}, {"bounded", &e.bounded}, {"work", &e.work}, {"take_every", &e.take_every},
      {"check", &e.check},
      {"positive_acks", &e.positive_acks}, {"node", .text = &e.node}, {"call", &e.call}, {"answer", &e.answer},
      {"reliability", &q->reliability, "best_effort|reliable"},
      {"durability", &q->durability, "volatile|transient_local|transient|persistent"},
      {"history", &q->history, "keep_last|keep_all"}, {"depth", &q->depth}, {"max_samples", &q->max_samples},
      {"deadline", &q->deadline}, {"latency_budget", &q->latency_budget}, {"lifespan", &q->lifespan},
      {"liveliness", &q->liveliness, "automatic|manual_by_participant|manual_by_topic"}, {"lease", &q->lease},
      {"ownership", &q->ownership, "shared|exclusive"}, {"strength", &q->strength},
      {"order", &q->order, "reception|source"}, {"scope", &q->scope, "instance|topic|group"},
      {"coherent", &q->coherent}, {"ordered", &q->ordered}, {"time_filter", &q->time_filter},
      {"priority", &q->priority}, {"representation", &q->representation, "xcdr1|xml|xcdr2"},
      {"partition", .list = &q->partitions}, {"user_data", .text = &q->user_data},
      {"topic_data", .text = &q->topic_data}, {"group_data", .text = &q->group_data}, {NULL}};
  for (char *pair = strtok(spec, ","); pair; pair = strtok(NULL, ",")) {
    char *value = strchr(pair, '=');
    if (!value) fail("'%s' is not name=value", pair);
    *value++ = 0;
    apply(settings, pair, value);
  }
  if (raw) decode_hex(&e, raw);
  if (!e.type) e.type = type_names[e.kind];
  if (q->depth != UNSET && q->history == UNSET) q->history = 0;
  if (topics > copies) copies = topics;

  o->endpoints = realloc(o->endpoints, (o->n_endpoints + copies) * sizeof e);
  for (long i = 0; i < copies; i++) {
    struct endpoint *copy = &o->endpoints[o->n_endpoints];
    *copy = e;
    copy->index = o->n_endpoints++;
    if (topics) {
      size_t room = strlen(e.topic) + 24;
      char *numbered = malloc(room);
      snprintf(numbered, room, "%s%ld", e.topic, i % topics);
      copy->topic = numbered;
    }
  }
}

void parse_options(int argc, char **argv, struct options *o) {
  *o = (struct options){.multicast = 1, .duration = 600};
  const struct setting settings[] = {
      {"--domain", &o->domain}, {"--transport", &o->transport, "udp|default|shm"}, {"--lease", &o->lease},
      {"--receive-buffer", &o->receive_buffer}, {"--max-message", &o->max_message}, {"--duration", &o->duration},
      {"--name", .text = &o->name}, {"--user-data", .text = &o->user_data}, {"--config", .text = &o->config},
      {"--interface", .text = &o->interface}, {"--peer", .list = &o->peers}, {"--property", .list = &o->properties},
      {"--ros", &o->ros, "none|humble|iron"}, {NULL}};
  for (int i = 1; i < argc; i++) {
    const char *flag = argv[i];
    if (!strcmp(flag, "--batch")) o->batch = 1;
    else if (!strcmp(flag, "--no-multicast")) o->multicast = 0;
    else if (!strcmp(flag, "--ipv6")) o->ipv6 = 1;
    else if (!strcmp(flag, "--exit-when-done")) o->exit_when_done = 1;
    else if (++i == argc) fail("%s needs a value", flag);
    else if (!strcmp(flag, "--writer")) add_endpoints(o, true, strdup(argv[i]));
    else if (!strcmp(flag, "--reader")) add_endpoints(o, false, strdup(argv[i]));
    else apply(settings, flag, argv[i]);
  }
  if (o->ros && !o->user_data) o->user_data = "enclave=/;";
}
