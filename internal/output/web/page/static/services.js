// The services of AUTOSAR and of ROS 2, and their calls.
import { html } from "./dom.js";
import { count, whole } from "./format.js";
import { badge, codes, findingCards, heading, linkTo, table } from "./parts.js";

const nameOf = (s) => (s.instance === null ? s.interface : `${s.interface} ${s.instance}`);
const latency = (seconds) => (seconds === null ? "–" : `${(seconds * 1000).toFixed(3)} ms`);

const concerns = (s, { evidence, subjects }) =>
  evidence.interface === s.interface && (evidence.instance ?? s.instance) === (s.instance ?? evidence.instance ?? null) &&
  subjects.some((path) => s.providers.includes(path) || s.consumers.includes(path));

const known = (n) => (n === null || n === undefined ? "–" : whole(n));

function rosTable(services) {
  return table([
    ["Name", (s) => s.name], ["Kind", (s) => s.kind], ["Type", (s) => s.type ?? "–", "soft"],
    ["Servers", (s) => s.servers.join(", ") || badge("none", "warning")], ["Clients", (s) => s.clients.join(", ")],
    ["Calls or goals", (s) => known(s.requests), "number"], ["Replies", (s) => known(s.replies), "number"], ["Unanswered", (s) => known(s.unanswered), "number"],
    ["Mean reply time", (s) => latency(s.mean_reply_seconds), "number"], ["Feedback", (s) => known(s.feedback), "number"],
  ], services);
}

export function serviceList({ system, search, plumbing }) {
  const ofROS = system.report.ros_services.filter((s) => (plumbing || !s.plumbing) && [s.name, s.type, ...s.servers, ...s.clients].join(" ").toLowerCase().includes(search));
  const { findings, services } = system.report;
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
        ["Findings", (s) => codes(findings.filter((f) => concerns(s, f)))],
      ], shown),
      calls.length > 0 && [
        heading("Calls", "as capture sees them"),
        table([
          ["Service", (m) => nameOf(m.service)], ["Method", (m) => m.name], ["Calls", (m) => whole(m.calls), "number"],
          ["Errors", (m) => whole(m.errors), "number"], ["Unanswered", (m) => whole(m.unanswered), "number"],
          ["Mean latency", (m) => latency(m.mean_latency_seconds), "number"], ["Longest", (m) => latency(m.longest_latency_seconds), "number"],
        ], calls),
      ],
    ],
  };
}
