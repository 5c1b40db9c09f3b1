// The types of peer_types.idl for Fast DDS. One class serves them all, and raw samples too.
#pragma once

#include "fastdds_version.hpp"

#include <cstring>
#include <fastdds/dds/topic/TopicDataType.hpp>
#include <vector>

struct Message {
  uint32_t id = 0, seq = 0;
  std::vector<uint8_t> payload;
};

class MessageCodec {
public:
  using Payload = rtps::SerializedPayload_t;
  using Handle = rtps::InstanceHandle_t;

  explicit MessageCodec(const endpoint &e) : kind(e.kind), xcdr2(e.qos.representation == 2), bounded(e.bounded) {}

  bool encode(const void *data, Payload *out) const {
    const auto &m = *static_cast<const Message *>(data);
    const uint8_t header[4] = {0, uint8_t(xcdr2 ? 7 : 1), 0, 0};
    out->encapsulation = CDR_LE;
    out->length = 0;
    put(out, header, 4);
    if (kind == KIND_KEYED) put32(out, m.id);
    if (kind != KIND_RAW) put32(out, m.seq), put32(out, m.payload.size());
    put(out, m.payload.data(), m.payload.size());
    return true;
  }

  bool decode(Payload *in, void *data) const {
    auto &m = *static_cast<Message *>(data);
    if (kind == KIND_RAW) return true;
    uint32_t at = kind == KIND_KEYED ? 8 : 4;
    if (in->length < at + 8) return false;
    m.id = kind == KIND_KEYED ? get32(in, 4) : 0;
    m.seq = get32(in, at);
    uint32_t size = get32(in, at + 4);
    if (size > in->length - at - 8) return false;
    m.payload.assign(in->data + at + 8, in->data + at + 8 + size);
    return true;
  }

  uint32_t size(const void *data) const { return static_cast<const Message *>(data)->payload.size() + 20; }

  bool key(const void *data, Handle *handle) const {
    uint32_t id = static_cast<const Message *>(data)->id;
    for (int i = 0; i < 16; i++) handle->value[i] = i < 4 ? id >> (24 - 8 * i) : 0;
    return kind == KIND_KEYED;
  }

private:
  static void put(Payload *out, const uint8_t *bytes, size_t n) {
    if (n) memcpy(out->data + out->length, bytes, n);
    out->length += n;
  }

  static void put32(Payload *out, uint32_t v) {
    for (int i = 0; i < 4; i++) out->data[out->length++] = v >> (8 * i);
  }

  static uint32_t get32(const Payload *in, uint32_t at) {
    bool little = in->data[1] & 1;
    uint32_t v = 0;
    for (int i = 0; i < 4; i++) v |= uint32_t(in->data[at + i]) << (little ? 8 * i : 24 - 8 * i);
    return v;
  }

  long kind;
  bool xcdr2;

protected:
  bool bounded;
};

// Only the first allocation: histories grow as needed.
const uint32_t first_size = 256;

#ifdef FASTDDS_3
#include "peer_typesTypeObjectSupport.hpp" // from fastddsgen

class MessageType : public TopicDataType, MessageCodec {
public:
  explicit MessageType(const endpoint &e) : MessageCodec(e), described(e.type_info ? e.kind : long(KIND_RAW)) {
    set_name(e.type);
    max_serialized_type_size = first_size;
    is_compute_key_provided = e.kind == KIND_KEYED;
  }

  bool serialize(const void *data, Payload &out, DataRepresentationId_t) override { return encode(data, &out); }
  bool deserialize(Payload &in, void *data) override { return decode(&in, data); }
  uint32_t calculate_serialized_size(const void *data, DataRepresentationId_t) override { return size(data); }
  bool compute_key(const void *data, Handle &handle, bool) override { return key(data, &handle); }
  bool is_bounded() const override { return bounded; }
  void *create_data() override { return new Message; }
  void delete_data(void *data) override { delete static_cast<Message *>(data); }

  bool compute_key(Payload &in, Handle &handle, bool) override {
    Message m;
    return decode(&in, &m) && key(&m, &handle);
  }

  void register_type_object_representation() override {
    if (described == KIND_PLAIN) peer::register_Plain_type_identifier(type_identifiers_);
    if (described == KIND_KEYED) peer::register_Keyed_type_identifier(type_identifiers_);
    if (described == KIND_OTHER) peer::register_Other_type_identifier(type_identifiers_);
  }

private:
  long described;
};

#else

class MessageType : public TopicDataType, MessageCodec {
public:
  explicit MessageType(const endpoint &e) : MessageCodec(e) {
    setName(e.type);
    m_typeSize = first_size;
    m_isGetKeyDefined = e.kind == KIND_KEYED;
    auto_fill_type_information(false);
    auto_fill_type_object(false);
  }

  bool serialize(void *data, Payload *out) override { return encode(data, out); }
  bool deserialize(Payload *in, void *data) override { return decode(in, data); }
  bool getKey(void *data, Handle *handle, bool) override { return key(data, handle); }
  bool is_bounded() const override { return bounded; }
  void *createData() override { return new Message; }
  void deleteData(void *data) override { delete static_cast<Message *>(data); }

  std::function<uint32_t()> getSerializedSizeProvider(void *data) override {
    return [this, data] { return size(data); };
  }
};

#endif
