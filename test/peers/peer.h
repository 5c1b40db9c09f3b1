/* What the two peers share: options, the account that they print, and the calls that each vendor fills in. */
#ifndef PEER_H
#define PEER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { UNSET = -1, MAX_LIST = 16 };
enum kind { KIND_PLAIN, KIND_KEYED, KIND_OTHER, KIND_RAW };
enum transport { TRANSPORT_UDP, TRANSPORT_DEFAULT, TRANSPORT_SHM };
enum ros { ROS_NONE, ROS_HUMBLE, ROS_IRON };
enum ending { END_NOTHING, END_DISPOSE, END_UNREGISTER, END_DELETE };

struct list {
  const char *item[MAX_LIST];
  int n;
};

/* Policy kinds count as the DDS specification orders them. Times are milliseconds. UNSET keeps the vendor's default. */
struct qos {
  long reliability, durability, history, depth, max_samples, deadline, latency_budget, lifespan, liveliness, lease;
  long ownership, strength, order, scope, coherent, ordered, time_filter, priority, representation;
  struct list partitions;
  const char *user_data, *topic_data, *group_data;
};

struct endpoint {
  int index;
  bool writer;
  const char *topic, *type;
  long kind, type_info, rate, per, count, size, keys, wait, hold, ending, assert_every, print, heartbeat, bounded, work, take_every, check;
  long positive_acks, call, answer;
  const char *node;
  uint8_t *raw;
  size_t raw_size;
  struct qos qos;

  void *handle; /* the vendor's */
  char guid[33];
  long matched, samples, corrupt, done;
  uint32_t checksum;
};

struct options {
  long domain, transport, lease, receive_buffer, max_message, batch, multicast, ipv6, exit_when_done, duration, ros;
  const char *name, *user_data, *interface, *config;
  struct list peers, properties;
  struct endpoint *endpoints;
  int n_endpoints;
};

struct sample {
  uint32_t id, seq, size;
  const uint8_t *payload;
};

/* options.c */
void parse_options(int argc, char **argv, struct options *o);

/* ros.c */
void announce_nodes(const struct options *o, const uint8_t participant[16]);

/* account.c */
void fail(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));
void say(const char *event, const struct endpoint *e, const char *format, ...) __attribute__((format(printf, 3, 4)));
void hex(char *out, const void *bytes, size_t n);
void fill_payload(uint8_t *payload, uint32_t seq, uint32_t size);
void count_sample(struct endpoint *e, const struct sample *s);
void say_totals(const char *event, const struct endpoint *e);
void on_sample(struct endpoint *e, const struct sample *s);
void on_instance(struct endpoint *e, bool disposed, uint32_t id);
void on_matched(struct endpoint *e, int current, int total);
void on_incompatible(struct endpoint *e, int total, int policy);
void on_liveliness(struct endpoint *e, int alive, int not_alive);
void on_total(const char *event, struct endpoint *e, int total);
void on_participant(bool alive, const void *prefix);

/* cyclone.c or fastdds.cpp */
extern const char *const vendor_name;
void vendor_start(const struct options *o, uint8_t guid[16]);
void vendor_create(struct endpoint *e, uint8_t guid[16]);
bool vendor_write(struct endpoint *e, const struct sample *s); /* false: the history is full, try again */
bool vendor_take(struct endpoint *e); /* one sample; false: there is none */
void vendor_flush(struct endpoint *e);
bool vendor_acked(struct endpoint *e);
void vendor_assert(struct endpoint *e);
void vendor_end_instance(struct endpoint *e, uint32_t id, bool dispose);
void vendor_delete(struct endpoint *e);
void vendor_stop(void);

#ifdef __cplusplus
}
#endif
#endif
