// The first view: what is wrong, and then what flows.
import { html } from "./dom.js";
import { atLeast, byteRate, count } from "./format.js";
import { systemGraph } from "./graph.js";
import { coverageOf } from "./links.js";
import { badge, counts, findingCards, folded, heading, isBlindness, nothing } from "./parts.js";
import { visibleTopics } from "./system.js";
import { table } from "./table.js";

function verdict({ totals, applications, agents, findings }) {
  const words = [[totals.errors, "error"], [totals.warnings, "warning"]].filter(([n]) => n).map(([n, severity]) => count(n, severity)).join(" and ");
  const stale = agents.filter((agent) => agent.state === "stale").length;
  if (words) return [words, totals.errors ? "error" : "warning"];
  if (stale) return [`${count(stale, "agent")} gone quiet`, "warning"];
  if (findings.some(isBlindness)) return ["DDS Security hides some topics", "info"];
  return applications.length ? ["No errors and no warnings", "good"] : ["No DDS application has been seen yet", "info"];
}

const sourceTones = { ok: "good", off: null, partial: "warning", denied: "warning", unsupported: null, failed: "error" };

function sources(agent) {
  return Object.entries(agent.sources).map(([name, s]) =>
    [html("span", { class: `badge ${sourceTones[s.state] ?? ""}`, title: s.detail }, s.state === "ok" ? name : `${name} ${s.state}`), " "]);
}

function agents(view) {
  const limits = view.agents.flatMap((agent) =>
    Object.entries(agent.sources).filter(([, s]) => s.detail).map(([name, s]) => `${agent.host}: ${name} is ${s.state}: ${s.detail}`));
  return [
    heading("Seen by"),
    table([
      ["Host", (a) => [a.host, " ", a.collector && badge("collector")]], ["State", (a) => badge(a.state, a.state === "alive" ? "good" : "warning")],
      ["Domains", (a) => a.domains.join(", "), "wide"], ["Sources", sources], ["Version", (a) => a.version, "soft wide"],
    ], view.agents),
    html("div", null, folded(`${count(view.skipped_checks.length, "check")} could not run`, view.skipped_checks.map((c) => `${c.code} ${c.reason}`))),
    html("div", null, folded("What the sources miss", limits)),
  ];
}

function dataFlow(state) {
  const { system, search } = state;
  const topics = visibleTopics(state);
  const ends = new Set(topics.flatMap((t) => [...t.writers, ...t.readers]));
  const nodes = [...system.nodes.values()].filter((n) => ends.has(n) || (n.words.includes(search) && !n.owner.passer_by));
  if (nodes.length) return systemGraph(nodes, topics, state.graph);
  return [heading("Data flow"), nothing(search ? "Nothing fits the search." : "Applications show here within a second of their start.")];
}

export function overview(state) {
  const { system, search } = state;
  const { view } = system;
  const { totals } = view;
  const [words, tone] = verdict(view);
  const findings = view.findings.filter((f) => `${f.code} ${f.topic ?? ""} ${f.summary}`.toLowerCase().includes(search));
  const payload = [totals.uncounted ? `payload, partial: ${count(totals.uncounted, "writer")} not counted` : "payload", atLeast(byteRate, totals)(totals.byte_rate)];
  return {
    title: words,
    content: [
      html("div", { class: "lead" },
        html("div", null, html("h1", { class: `verdict ${tone}` }, words), html("p", { class: "soft" }, coverageOf(view.coverage))),
        counts([[view.applications.length, "application"], [totals.topics, "topic"], [totals.endpoints, "endpoint"]], payload)),
      findingCards(findings, system, search ? null : totals),
      dataFlow(state),
      agents(view),
    ],
  };
}
