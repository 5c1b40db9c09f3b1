// What Fast DDS says of its own endpoints and participants.
import { html } from "./dom.js";
import { byteRate, bytes, count, duration, whole } from "./format.js";
import { heading } from "./parts.js";
import { mostRows } from "./table.js";

const plainFacts = [
  ["throughput_bytes_per_second", "throughput", byteRate],
  ["data_submessages", "DATA submessages", whole],
  ["sent_packets", "packets sent", whole],
  ["sent_bytes", "sent", bytes],
  ["lost_packets", "packets lost", whole],
  ["lost_bytes", "lost", bytes],
  ["network_latency_seconds", "network latency", duration],
  ["pdp_packets", "PDP packets", whole],
  ["edp_packets", "EDP packets", whole],
  ["discovered_entities", "entities discovered", whole],
  ["host", "host", String],
  ["user", "user", String],
  ["process", "process", String],
];

function sentences(reported, nameOf) {
  const { connections, proxy } = reported;
  const facts = plainFacts.filter(([field]) => reported[field] !== undefined).map(([field, name, format]) => `${name} ${format(reported[field])}`);
  const connected = (c) => ["connected to ", nameOf(c.guid), ` by ${c.delivery.replace("_", " ")} ${(c.used_locators ?? []).join(" ")}`];
  return [
    connections?.length === 0 && "no connection",
    ...(connections ?? []).slice(0, mostRows).map(connected),
    ...Object.entries(reported.incompatible_policies ?? {}).map(([policy, n]) => `incompatible ${policy}, ${count(n, "time")}`),
    ...(reported.incompatible_endpoints ?? []).map((e) => ["incompatible with ", nameOf(e.guid), ` in ${e.policies.join(", ")}`]),
    proxy?.locators && `announces ${proxy.locators.join(" ")}`,
    facts.join(" · "),
  ].filter(Boolean);
}

// reportsOf lists the entities that report. titleOf names one of them, and nameOf another by its GUID.
export function reportsOf(entities, titleOf, nameOf) {
  const reporting = entities.filter((entity) => entity.reported).slice(0, mostRows);
  return reporting.length > 0 && [
    heading("Reported", "by Fast DDS itself"),
    html("section", { class: "card links reported", "aria-label": "Reported" }, reporting.map((entity) =>
      html("article", null, html("h3", null, titleOf(entity)), sentences(entity.reported, nameOf).map((line) => html("p", { class: "soft" }, line))))),
  ];
}
