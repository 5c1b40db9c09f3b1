// The first view: what is wrong, and then what flows.
import { html } from "./dom.js";
import { atLeast, byteRate, count, sum, uncounted, whole } from "./format.js";
import { graph, mostTopics } from "./graph.js";
import { coverageOf } from "./links.js";
import { badge, figures, findingCards, folded, heading, nothing, table } from "./parts.js";
import { countTopics, grouped, visibleTopics, worst } from "./system.js";

function verdict({ findings, applications, agents }) {
  const counted = ["error", "warning"].map((severity) => [findings.filter((f) => f.severity === severity).length, severity]);
  const words = counted.filter(([n]) => n).map(([n, severity]) => count(n, severity)).join(" and ");
  const stale = agents.filter((agent) => agent.state === "stale").length;
  if (words) return [words, worst(findings)];
  if (stale) return [`${count(stale, "agent")} gone quiet`, "warning"];
  return applications.length ? ["No errors and no warnings", "good"] : ["No DDS application has been seen yet", "info"];
}

const sourceTones = { ok: "good", off: null, partial: "warning", denied: "warning", unsupported: null, failed: "error" };

function sources(agent) {
  return Object.entries(agent.sources).map(([name, s]) =>
    html("span", { class: `badge ${sourceTones[s.state] ?? ""}`, title: s.detail }, s.state === "ok" ? name : `${name} ${s.state}`));
}

function agents(report) {
  const limits = report.agents.flatMap((agent) =>
    Object.entries(agent.sources).filter(([, s]) => s.detail).map(([name, s]) => `${agent.host}: ${name} is ${s.state}: ${s.detail}`));
  return [
    heading("Seen by"),
    table([
      ["Host", (a) => [a.host, " ", a.collector && badge("collector")]], ["State", (a) => badge(a.state, a.state === "alive" ? "good" : "warning")],
      ["Domains", (a) => a.domains.join(", ")], ["Sources", sources], ["Version", (a) => a.version, "soft"],
    ], report.agents),
    html("div", null, folded(`${count(report.skipped_checks.length, "check")} could not run`, report.skipped_checks.map((c) => `${c.code} ${c.reason}`))),
    html("div", null, folded("What the sources miss", limits)),
  ];
}

export function overview(state) {
  const { system, search } = state;
  const { report } = system;
  const [words, tone] = verdict(report);
  const unseen = uncounted(report.endpoints).length;
  const topics = grouped(visibleTopics(state));
  const findings = report.findings.filter((f) => `${f.code} ${f.topic ?? ""} ${f.summary}`.toLowerCase().includes(search));
  return {
    title: words,
    content: [
      html("div", { class: "lead" }, html("div", null, html("h1", { class: `verdict ${tone}` }, words), html("p", { class: "soft" }, coverageOf(report.coverage))), figures([
        ["applications", whole(report.applications.length)], ["topics", whole(countTopics([...system.topics.values()]))], ["endpoints", whole(report.endpoints.length)],
        [unseen ? `payload, partial: ${count(unseen, "writer")} not counted` : "payload", atLeast(byteRate, report.endpoints)(sum(report.endpoints, (e) => e.bytes_per_second))],
      ])),
      findingCards(findings, system),
      heading("Data flow", topics.length > mostTopics && `${mostTopics} of ${count(topics.length, "topic")}, the broken ones first. Search to see others.`),
      topics.length ? html("div", { class: "card scroll" }, graph(topics))
        : nothing(search ? "No topic fits the search." : "Applications show here within a second of their start."),
      agents(report),
    ],
  };
}
