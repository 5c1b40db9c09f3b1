// Sends every sample of the topic "to_TYPE" back on "from_TYPE", through the classes that fastddsgen made.
// TYPES, in topics.hpp, lists them. With an argument it writes XCDR2, and else its default.
#include <algorithm>
#include <cstdio>
#include <unistd.h>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>

#include "topics.hpp"

using namespace eprosima::fastdds::dds;

struct Mirror : DataReaderListener {
  TypeSupport type;
  DataWriter *writer;

  void on_data_available(DataReader *reader) override {
    for (bool more = true; more;) {
      void *sample = type.create_data();
      SampleInfo info;
      more = reader->take_next_sample(sample, &info) == RETCODE_OK;
      if (more && info.valid_data) writer->write(sample);
      type.delete_data(sample);
    }
  }
};

template <class Qos> static Qos lossless() {
  Qos qos;
  qos.reliability().kind = RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = TRANSIENT_LOCAL_DURABILITY_QOS;
  qos.history().kind = KEEP_ALL_HISTORY_QOS;
  qos.resource_limits().max_instances = 100;
  qos.resource_limits().max_samples_per_instance = 50;
  return qos;
}

int main(int argc, char **) {
  DomainParticipant *participant = DomainParticipantFactory::get_instance()->create_participant(0, PARTICIPANT_QOS_DEFAULT);
  Publisher *publisher = participant->create_publisher(PUBLISHER_QOS_DEFAULT);
  Subscriber *subscriber = participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT);
  auto offered = lossless<DataWriterQos>();
  auto requested = lossless<DataReaderQos>();
  if (argc > 1) offered.representation().m_value = {XCDR2_DATA_REPRESENTATION};
  requested.representation().m_value = {XCDR_DATA_REPRESENTATION, XCDR2_DATA_REPRESENTATION};

  for (TopicDataType *type : std::initializer_list<TopicDataType *>{TYPES}) {
    auto *mirror = new Mirror;
    mirror->type.reset(type);
    mirror->type.register_type(participant);
    std::string name = type->get_name();
    std::replace(name.begin(), name.end(), ':', '_');
    auto topic = [&](const char *prefix) { return participant->create_topic(prefix + name, type->get_name(), TOPIC_QOS_DEFAULT); };
    mirror->writer = publisher->create_datawriter(topic("from_"), offered);
    if (!mirror->writer || !subscriber->create_datareader(topic("to_"), requested, mirror)) {
      fprintf(stderr, "no endpoints for %s\n", name.c_str());
      return 1;
    }
  }
  puts("ready");
  fflush(stdout);
  sleep(300);
}
