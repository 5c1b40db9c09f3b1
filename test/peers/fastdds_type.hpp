// The types of peer_types.idl for Fast DDS, written out so that building the peer needs no Java generator.
#pragma once

#include "peer.h"

#include <cstring>
#include <fastdds/dds/topic/TopicDataType.hpp>
#include <vector>

struct Message {
  uint32_t id = 0, seq = 0;
  std::vector<uint8_t> payload;
};

class MessageType : public eprosima::fastdds::dds::TopicDataType {
  using Payload = eprosima::fastrtps::rtps::SerializedPayload_t;
  using Handle = eprosima::fastrtps::rtps::InstanceHandle_t;

public:
  explicit MessageType(const endpoint &e) : kind(e.kind), xcdr2(e.qos.representation == 2) {
    setName(e.type);
    m_typeSize = 256; // only the first allocation: histories grow as needed
    m_isGetKeyDefined = kind == KIND_KEYED;
    auto_fill_type_information(false);
    auto_fill_type_object(false);
  }

  bool serialize(void *data, Payload *out) override {
    const auto &m = *static_cast<Message *>(data);
    const uint8_t header[4] = {0, uint8_t(xcdr2 ? 7 : 1), 0, 0};
    out->encapsulation = CDR_LE;
    out->length = 0;
    put(out, header, 4);
    if (kind == KIND_KEYED) put32(out, m.id);
    if (kind != KIND_RAW) put32(out, m.seq), put32(out, m.payload.size());
    put(out, m.payload.data(), m.payload.size());
    return true;
  }

  bool deserialize(Payload *in, void *data) override {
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

  std::function<uint32_t()> getSerializedSizeProvider(void *data) override {
    return [data] { return uint32_t(static_cast<Message *>(data)->payload.size() + 20); };
  }

  bool getKey(void *data, Handle *handle, bool) override {
    uint32_t id = static_cast<Message *>(data)->id;
    for (int i = 0; i < 16; i++) handle->value[i] = i < 4 ? id >> (24 - 8 * i) : 0;
    return kind == KIND_KEYED;
  }

  void *createData() override { return new Message; }
  void deleteData(void *data) override { delete static_cast<Message *>(data); }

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
};
