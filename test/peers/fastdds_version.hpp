// The names that differ between Fast DDS 2 and 3.
#pragma once

#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/publisher/qos/DataWriterQos.hpp>
#include <fastdds/dds/subscriber/qos/DataReaderQos.hpp>

#include "peer.h"

using namespace eprosima::fastdds::dds;
namespace transports = eprosima::fastdds::rtps;

#if __has_include(<fastdds/config.hpp>)
#define FASTDDS_3

#include <fastdds/rtps/common/WriteParams.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.hpp>
#include <fastdds/rtps/transport/UDPv6TransportDescriptor.hpp>
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.hpp>
#include <fastdds/utils/IPLocator.hpp>

namespace rtps = eprosima::fastdds::rtps;
const ReturnCode_t OK = RETCODE_OK;

inline Duration_t &heartbeat_period(DataWriterQos &qos) { return qos.reliable_writer_qos().times.heartbeat_period; }
inline DataRepresentationQosPolicy &representation(DataReaderQos &qos) { return qos.representation(); }

struct Discovery : DomainParticipantListener {
  using Status = rtps::ParticipantDiscoveryStatus;
  void on_participant_discovery(DomainParticipant *, Status status, const ParticipantBuiltinTopicData &p, bool &) override {
    if (status != Status::CHANGED_QOS_PARTICIPANT) on_participant(status == Status::DISCOVERED_PARTICIPANT, p.guid.guidPrefix.value);
  }
};

#else

#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastdds/rtps/transport/UDPv6TransportDescriptor.h>
#include <fastdds/rtps/transport/shared_mem/SharedMemTransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

namespace rtps = eprosima::fastrtps::rtps;
using eprosima::fastrtps::Duration_t;
using eprosima::fastrtps::types::ReturnCode_t;
const ReturnCode_t OK = ReturnCode_t::RETCODE_OK;

inline Duration_t &heartbeat_period(DataWriterQos &qos) { return qos.reliable_writer_qos().times.heartbeatPeriod; }
inline DataRepresentationQosPolicy &representation(DataReaderQos &qos) { return qos.type_consistency().representation; }

struct Discovery : DomainParticipantListener {
  void on_participant_discovery(DomainParticipant *, rtps::ParticipantDiscoveryInfo &&p) override {
    if (p.status != p.CHANGED_QOS_PARTICIPANT) on_participant(p.status == p.DISCOVERED_PARTICIPANT, p.info.m_guid.guidPrefix.value);
  }
};

#endif
