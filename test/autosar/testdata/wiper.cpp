// A provider or a consumer of the service Wiper on Fast DDS. It takes options as key=value, obeys lines on standard
// input, and prints a line for all that it sees.
#include "tamper.hpp"
#include "wiperPubSubTypes.h"

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <iostream>
#include <sstream>

using namespace eprosima::fastdds::dds;
using dds::ara::com::ServiceAnnouncementMessage;
using std::string;

static std::map<string, string> option = {
    {"mechanism", "partition"}, {"discovery", "user_data"}, {"instance", "17"}, {"version", "2.1"}, {"separator", "/"},
    {"reliability", "reliable"}};
static const string root = "ara.com://services/";
static DomainParticipant *participant;
static Publisher *publisher;
static Subscriber *subscriber;
static uint16_t instance;

template <class... T> static void say(const T &...words) {
  std::ostringstream line;
  ((line << words << ' '), ...);
  printf("%.*s\n", int(line.str().size() - 1), line.str().c_str());
  fflush(stdout);
}

static eprosima::fastrtps::Duration_t milliseconds(const string &key) { return {std::stold(option[key]) / 1000}; }

template <class Support> static Topic *topic(const string &suffix) {
  TypeSupport type(new Support);
  type.register_type(participant);
  const string middle = option[option["mechanism"] == "topic_prefix" ? "instance" : "version"];
  const string name = root + (suffix == "discovery" ? "" : "Wiper/" + middle + "/") + suffix;
  return participant->create_topic(name, type.get_type_name(), TOPIC_QOS_DEFAULT);
}

template <class QoS> static QoS qos_of(const string &suffix) {
  QoS qos;
  const bool latched = suffix == "Interval" || suffix == "discovery";
  qos.reliability().kind = RELIABLE_RELIABILITY_QOS;
  qos.durability().kind = latched ? TRANSIENT_LOCAL_DURABILITY_QOS : VOLATILE_DURABILITY_QOS;
  qos.history().depth = latched ? 1 : 100;
  qos.data_sharing().off();
  if (suffix != "Position") return qos;
  if (option["reliability"] == "best_effort") qos.reliability().kind = BEST_EFFORT_RELIABILITY_QOS;
  if (option.count("deadline")) qos.deadline().period = milliseconds("deadline");
  if (option.count("lifespan")) qos.lifespan().duration = milliseconds("lifespan");
  if (option.count("budget")) qos.latency_budget().duration = milliseconds("budget");
  if (option.count("lease")) {
    qos.liveliness().kind = MANUAL_BY_TOPIC_LIVELINESS_QOS;
    qos.liveliness().lease_duration = milliseconds("lease");
    qos.liveliness().announcement_period = {0, 1000000};
  }
  return qos;
}

struct Matches : DataWriterListener {
  string suffix;
  void on_publication_matched(DataWriter *, const PublicationMatchedStatus &s) override { say("matched", suffix, s.current_count); }
};

template <class Support> static DataWriter *writer(const string &suffix, Publisher *in = publisher) {
  auto listener = new Matches;
  listener->suffix = suffix;
  auto qos = qos_of<DataWriterQos>(suffix);
  qos.reliable_writer_qos().times.heartbeatPeriod = {0, 100000000};
  return in->create_datawriter(topic<Support>(suffix), qos, listener);
}

template <class T> struct Samples : DataReaderListener {
  string suffix;
  std::function<void(T &)> take;
  void on_subscription_matched(DataReader *, const SubscriptionMatchedStatus &s) override { say("matched", suffix, s.current_count); }
  void on_data_available(DataReader *reader) override {
    T sample;
    for (SampleInfo info; reader->take_next_sample(&sample, &info) == ReturnCode_t::RETCODE_OK;) {
      if (info.valid_data) take(sample);
      else if (info.instance_state == NOT_ALIVE_DISPOSED_INSTANCE_STATE) say("disposed", suffix);
    }
  }
};

template <class Support> static void reader(const string &suffix, std::function<void(typename Support::type &)> take, Subscriber *in = subscriber) {
  auto listener = new Samples<typename Support::type>;
  listener->suffix = suffix, listener->take = take;
  in->create_datareader(topic<Support>(suffix), qos_of<DataReaderQos>(suffix), listener);
}

struct UserData : DomainParticipantListener {
  void on_participant_discovery(DomainParticipant *, eprosima::fastrtps::rtps::ParticipantDiscoveryInfo &&found) override {
    const auto &data = found.info.m_userData.data_vec();
    if (found.status == found.DISCOVERED_PARTICIPANT || found.status == found.CHANGED_QOS_PARTICIPANT)
      say("user_data", "[" + string(data.begin(), data.end()) + "]");
  }
};

#include "consumer.hpp"
#include "provider.hpp"

int main(int argc, char **argv) {
  for (int i = 2; i < argc; i++) {
    const string word = argv[i];
    option[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
  }
  instance = std::stoi(option["instance"]);
  DomainParticipantQos qos;
  qos.name(option["name"]);
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports.push_back(std::make_shared<tamper::Descriptor>());
  auto factory = DomainParticipantFactory::get_instance();
  participant = factory->create_participant(0, qos, new UserData, StatusMask::none());
  PublisherQos publishing;
  SubscriberQos subscribing;
  if (option["mechanism"] == "partition") {
    const string name = root + "Wiper" + option["separator"] + option["instance"];
    publishing.partition().push_back(name.c_str());
    subscribing.partition().push_back(name.c_str());
  }
  publisher = participant->create_publisher(publishing);
  subscriber = participant->create_subscriber(subscribing);

  const auto obey = string(argv[1]) == "provide" ? provide() : consume();
  say("ready");
  for (string line; std::getline(std::cin, line);) {
    string verb, argument;
    long number = 0;
    std::istringstream(line) >> verb >> number >> argument;
    obey(verb, number, argument);
  }
  participant->delete_contained_entities();
  factory->delete_participant(participant);
}
