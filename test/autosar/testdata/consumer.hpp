// The consumer. Its orders are "move TARGET SPEED", "reset", "unknown", "get" and "set MILLISECONDS".
#pragma once

static void tell(car::SweepEventType &sample) {
  auto &s = sample.data();
  say("event", sample.instance_id(), s.angle(), s.wet(), int(s.level()), s.tilt(), s.turns(), s.torque(), s.since(), s.ticks(), s.volts(), s.amperes(),
      s.gear(), s.note(), s.rows().at(0).at(1), s.rows().at(1).at(0), s.corners()[1], s.names().at(4), s.sensor().words());
}

static void tell(int32_t number, WiperMethod_Reply &reply) {
  if (reply.header().remoteEx() != dds::rpc::REMOTE_EX_OK) return say("reply", number, "exception", reply.header().remoteEx());
  if (reply.data()._d() == WiperMethod_Reset_Hash) return say("reply", number, "Reset", reply.data().Reset()._d());
  auto &result = reply.data().Move();
  if (result._d() == 0) return say("reply", number, "Move", result.result().speed(), result.result().note());
  say("reply", number, "error", result.error().error_domain_value(), result.error().error_code());
}

static std::array<uint8_t, 12> own_prefix() {
  std::array<uint8_t, 12> prefix;
  memcpy(prefix.data(), participant->guid().guidPrefix.value, prefix.size());
  return prefix;
}

// number_of returns that of our request which a reply answers, or 0 for another consumer's.
static uint32_t number_of(dds::rpc::ReplyHeader &header) {
  auto &id = header.relatedRequestId();
  return id.writer_guid().guidPrefix() == own_prefix() ? id.sequence_number().low() : 0;
}

static std::function<void(string, long, string)> consume() {
  reader<dds::ara::com::ServiceAnnouncementMessagePubSubType>("discovery", [](ServiceAnnouncementMessage &m) {
    say("announced", m.interface_id(), m.instance_id(), m.version().major_version(), m.version().minor_version(), m.identifier_type());
  }, participant->create_subscriber(SUBSCRIBER_QOS_DEFAULT));
  reader<car::SweepEventTypePubSubType>("Position", [](car::SweepEventType &sample) { tell(sample); });
  reader<TriggerTypePubSubType>("Parked", [](TriggerType &sample) { say("trigger", sample.instanceIdentifier()); });
  reader<car::PauseFieldNotifierTypePubSubType>("Interval", [](auto &sample) { say("field", sample.instance_id(), sample.data().milliseconds()); });
  reader<WiperMethod_ReplyPubSubType>("MethodReply", [](WiperMethod_Reply &reply) {
    if (auto number = number_of(reply.header())) tell(number, reply);
  });
  reader<WiperField_ReplyPubSubType>("FieldReply", [](WiperField_Reply &reply) {
    const auto number = number_of(reply.header());
    if (number && reply.data()._d() == WiperField_GetInterval_Hash) say("reply", number, "get", reply.data().getInterval().result_().return_().milliseconds());
    else if (number) say("reply", number, "set", reply.data().setInterval().result_().return_().milliseconds());
  });
  auto methods = writer<WiperMethod_RequestPubSubType>("MethodRequest"), fields = writer<WiperField_RequestPubSubType>("FieldRequest");
  return [=](string verb, long number, string argument) {
    static dds::rpc::RequestHeader header;
    header.instanceName(std::to_string(instance));
    header.requestId().writer_guid().guidPrefix(own_prefix());
    header.requestId().sequence_number().low()++;
    WiperMethod_Request call;
    WiperField_Request access;
    call.header(header), access.header(header);
    if (verb == "move") call.data().Move({}), call.data().Move().target(number), call.data().Move().speed(std::stoi(argument));
    if (verb == "reset") call.data().Reset({});
    if (verb == "unknown") call.data().unknownOp(0);
    if (verb == "get") access.data().getInterval({});
    if (verb == "set") access.data().setInterval({}), access.data().setInterval().Interval().milliseconds(number);
    if (verb == "get" || verb == "set") fields->write(&access);
    else methods->write(&call);
  };
}
