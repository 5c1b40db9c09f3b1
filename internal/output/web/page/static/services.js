// The services of AUTOSAR and of ROS 2, and their calls.
import { html } from "./dom.js";
import { count, duration, whole } from "./format.js";
import { badge, codes, findingCards, heading, linkTo } from "./parts.js";
import { codesOf } from "./system.js";
import { figureColumn, table } from "./table.js";

const nameOf = (s) => (s.instance === null ? s.interface : `${s.interface} ${s.instance}`);

const concerns = (s, { evidence, subjects }) =>
  evidence.interface === s.interface && (evidence.instance ?? s.instance) === (s.instance ?? evidence.instance ?? null) &&
  subjects.some((path) => s.providers.includes(path) || s.consumers.includes(path));

function rosTable(services) {
  return table([
    ["Name", (s) => s.name],
    ["Kind", (s) => s.kind, "wide"],
    ["Type", (s) => s.type ?? "–", "soft wide"],
    ["Servers", (s) => s.servers.join(", ") || badge("none", "warning"), "wide"],
    ["Clients", (s) => s.clients.join(", "), "wide"],
    figureColumn("Calls or goals", (s) => s.requests, whole),
    figureColumn("Replies", (s) => s.replies, whole),
    figureColumn("Unanswered", (s) => s.unanswered, whole, "wide"),
    figureColumn("Mean reply time", (s) => s.mean_reply_seconds, duration, "wide"),
    figureColumn("Feedback", (s) => s.feedback, whole, "wide"),
  ], services);
}

export function serviceList({ system, search, plumbing }) {
  const ofROS = system.view.ros_services.filter((s) => (plumbing || !s.plumbing) && [s.name, s.type, ...s.servers, ...s.clients].join(" ").toLowerCase().includes(search));
  const { findings, services } = system.view;
  const shown = services.filter((s) => [nameOf(s), ...s.elements.map((e) => e.name)].join(" ").toLowerCase().includes(search));
  const links = (paths) => paths.map((path, i) => [i ? ", " : "", linkTo(system.applications.get(path))]);
  const calls = shown.flatMap((service) => service.methods.map((method) => ({ ...method, service })));
  return {
    title: "Services",
    content: [
      html("div", { class: "lead" }, html("h1", null, count(shown.length + ofROS.length, "service"))),
      findingCards(findings.filter((f) => shown.some((s) => concerns(s, f)) || ofROS.some((s) => s.name === f.evidence.name)), system),
      ofROS.length > 0 && rosTable(ofROS),
      shown.length > 0 && table([
        ["Service", nameOf], ["Version", (s) => s.version ?? "–"], ["Domain", (s) => String(s.domain ?? "–")],
        ["Told apart by", (s) => s.mechanism.replace("_", " ")],
        ["Provider", (s) => (s.providers.length ? links(s.providers) : s.offered ? "another host" : badge("not offered", "warning"))],
        ["Consumers", (s) => links(s.consumers)],
        ["Elements", (s) => s.elements.map((e) => `${e.kind} ${e.name}`).join(", "), "soft"],
        ["Findings", (s) => codes(codesOf(findings.filter((f) => concerns(s, f))))],
      ], shown),
      calls.length > 0 && [
        heading("Calls", "as capture sees them"),
        table([
          ["Service", (m) => nameOf(m.service)],
          ["Method", (m) => m.name],
          figureColumn("Calls", (m) => m.calls, whole),
          figureColumn("Errors", (m) => m.errors, whole),
          figureColumn("Unanswered", (m) => m.unanswered, whole, "wide"),
          figureColumn("Mean latency", (m) => m.mean_latency_seconds, duration, "wide"),
          figureColumn("Longest", (m) => m.longest_latency_seconds, duration, "wide"),
        ], calls),
      ],
    ],
  };
}
