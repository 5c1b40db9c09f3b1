// A transport that plants faults in the messages of one write, and can protect them with a HeaderExtension.
#pragma once

#include <cstring>
#include <fastdds/rtps/transport/ChainingTransport.h>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <string>
#include <vector>

namespace tamper {
using namespace eprosima::fastdds::rtps;
using eprosima::fastrtps::rtps::LocatorsIterator;
using eprosima::fastrtps::rtps::SenderResource;
using Bytes = std::vector<uint8_t>;

// Writes are synchronous, so this names what happens to the message of the write that is under way.
inline thread_local std::string fault;

inline uint32_t crc32c(const Bytes &message) {
  uint32_t crc = ~0u;
  for (uint8_t byte : message) {
    crc ^= byte;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0x82F63B78 : 0);
  }
  return ~crc;
}

// find returns where the first submessage of a kind starts, or the end.
inline size_t find(const Bytes &message, uint8_t id) {
  size_t at = 20;
  while (at < message.size() && message[at] != id) at += 4 + message.at(at + 2) + 256 * message.at(at + 3);
  return at;
}

inline size_t data_of(const Bytes &message) { return find(message, 0x15); }

// seal puts a HeaderExtension with the length and a CRC-32C after the header.
inline void seal(Bytes &message) {
  message.resize(find(message, 0x80)); // Fast DDS fills in its statistics only later
  message.insert(message.begin() + 20, {0x00, 0x23, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0});
  const uint32_t length = message.size();
  memcpy(&message[24], &length, 4);
  const uint32_t crc = crc32c(message);
  for (int i = 0; i < 4; i++) message[28 + i] = crc >> (24 - 8 * i);
}

struct Descriptor : ChainingTransportDescriptor {
  Descriptor() : ChainingTransportDescriptor(std::make_shared<UDPv4TransportDescriptor>()) {}
  TransportInterface *create_transport() const override;
};

struct Transport : ChainingTransport {
  Descriptor descriptor;
  Bytes held;
  explicit Transport(const Descriptor &d) : ChainingTransport(d), descriptor(d) {}
  TransportDescriptorInterface *get_configuration() override { return &descriptor; }

  void receive(TransportReceiverInterface *next, const uint8_t *data, uint32_t size, const Locator &local, const Locator &remote) override {
    next->OnDataReceived(data, size, local, remote);
  }

  bool send(SenderResource *low, const uint8_t *data, uint32_t size, LocatorsIterator *begin, LocatorsIterator *end,
            const std::chrono::steady_clock::time_point &timeout) override {
    if (fault.empty()) return low->send(data, size, begin, end, timeout);
    std::vector<Locator> to;
    for (; *begin != *end; ++*begin) to.push_back(**begin);
    auto put = [&](const Bytes &message) {
      eprosima::fastrtps::rtps::Locators first(to.begin()), last(to.end());
      low->send(message.data(), message.size(), &first, &last, timeout);
    };
    Bytes message(data, data + size);
    if (fault == "seal" || fault == "corrupt") seal(message);
    if (fault == "corrupt") message[data_of(message) + 60] ^= 1;
    if (fault == "hold") held = message;
    if (fault != "lose" && fault != "hold") put(message);
    if (fault == "overtake") put(held);
    if (fault == "insert") message[data_of(message) + 22]++; // 65536 numbers ahead
    if (fault == "repeat" || fault == "insert") put(message);
    return true;
  }
};

inline TransportInterface *Descriptor::create_transport() const { return new Transport(*this); }
} // namespace tamper
