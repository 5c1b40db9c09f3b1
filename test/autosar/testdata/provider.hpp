// The provider. Its orders are "send ANGLE [FAULT]", "fire", "update MILLISECONDS [INSTANCE]" and "stop".
#pragma once

static car::Sweep sweep(uint32_t angle) {
  car::Sweep s;
  s.angle(angle), s.wet(true), s.level(200), s.tilt(-3), s.turns(65000), s.torque(-70000), s.since(-5000000000), s.ticks(6000000000);
  s.volts(12.5), s.amperes(-0.25), s.gear(car::FAST), s.note("größe"), s.rows({{1, 2}, {3}}), s.corners({8, 9}), s.names({{4, "four"}});
  s.sensor().words("damp");
  return s;
}

// Move doubles the speed. It fails for a target below 0, and leaves a target of 999 unanswered.
static bool answer(WiperMethod_Call &call, WiperMethod_Return &answer) {
  if (call._d() == WiperMethod_Reset_Hash) {
    WiperMethod_Reset_Result result;
    result.result({});
    answer.Reset(result);
    say("called Reset");
    return true;
  }
  const auto &in = call.Move();
  say("called Move", in.target(), in.speed());
  WiperMethod_Move_Result result;
  if (in.target() < 0) {
    dds::ara::core::ErrorCode error;
    error.error_domain_value(0x8000000000000123), error.error_code(-7);
    result.error(error);
  } else {
    WiperMethod_Move_Out out;
    out.speed(2 * in.speed()), out.note(option["instance"] + " at " + std::to_string(in.target()));
    result.result(out);
  }
  answer.Move(result);
  return in.target() != 999;
}

static void list_in_user_data(const string &offers) {
  auto qos = participant->get_qos();
  qos.user_data().data_vec({offers.begin(), offers.end()});
  participant->set_qos(qos);
}

// offer returns what stops the offer.
static std::function<void()> offer() {
  if (option["discovery"] == "user_data") {
    const string horn = root + "Horn_" + option["instance"] + "-1.0";
    list_in_user_data(horn + "&Wiper_" + option["instance"] + "-" + option["version"]);
    return [=] { list_in_user_data(horn); };
  }
  if (option["discovery"] != "topic") return [] {};
  static ServiceAnnouncementMessage message;
  const std::map<string, int> mechanisms = {{"partition", 0}, {"topic_prefix", 1}, {"instance_id", 2}};
  message.interface_id("Wiper"), message.instance_id(instance);
  sscanf(option["version"].c_str(), "%u.%u", &message.version().major_version(), &message.version().minor_version());
  message.identifier_type(dds::ara::com::ServiceInstanceResourceIdentifierType(mechanisms.at(option["mechanism"])));
  auto announcer = writer<dds::ara::com::ServiceAnnouncementMessagePubSubType>("discovery", participant->create_publisher(PUBLISHER_QOS_DEFAULT));
  announcer->write(&message);
  return [=] { announcer->dispose(&message, HANDLE_NIL); };
}

static std::function<void(string, long, string)> provide() {
  static std::atomic<uint32_t> interval{500};
  auto position = writer<car::SweepEventTypePubSubType>("Position"), parked = writer<TriggerTypePubSubType>("Parked");
  auto notifier = writer<car::PauseFieldNotifierTypePubSubType>("Interval");
  auto methods = writer<WiperMethod_ReplyPubSubType>("MethodReply"), fields = writer<WiperField_ReplyPubSubType>("FieldReply");
  auto update = [=](uint32_t value, uint16_t of) {
    car::PauseFieldNotifierType sample;
    sample.instance_id(of), sample.data().milliseconds(value);
    if (of == instance) interval = value;
    notifier->write(&sample);
  };
  update(interval, instance);
  reader<WiperMethod_RequestPubSubType>("MethodRequest", [=](WiperMethod_Request &request) {
    WiperMethod_Reply reply;
    reply.header().relatedRequestId(request.header().requestId());
    if (request.header().instanceName() == std::to_string(instance) && answer(request.data(), reply.data())) methods->write(&reply);
  });
  // The setter takes no more than 1000.
  reader<WiperField_RequestPubSubType>("FieldRequest", [=](WiperField_Request &request) {
    if (request.header().instanceName() != std::to_string(instance)) return;
    WiperField_Reply reply;
    reply.header().relatedRequestId(request.header().requestId());
    if (request.data()._d() == WiperField_SetInterval_Hash) {
      update(std::min(1000u, request.data().setInterval().Interval().milliseconds()), instance);
      reply.data().setInterval({}), reply.data().setInterval().result_({});
      reply.data().setInterval().result_().return_().milliseconds(interval);
    } else {
      reply.data().getInterval({}), reply.data().getInterval().result_({});
      reply.data().getInterval().result_().return_().milliseconds(interval);
    }
    fields->write(&reply);
  });
  auto stop = offer();
  return [=](string verb, long number, string argument) {
    if (verb == "send") {
      car::SweepEventType sample;
      sample.instance_id(instance), sample.data(sweep(number));
      tamper::fault = argument;
      position->write(&sample);
      tamper::fault = "";
    } else if (verb == "fire") {
      TriggerType sample;
      sample.instanceIdentifier(instance);
      parked->write(&sample);
    } else if (verb == "update") {
      update(number, argument.empty() ? instance : std::stoi(argument));
      say("updated", number);
    } else if (verb == "stop") {
      stop();
    }
  };
}
