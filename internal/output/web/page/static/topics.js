// The list of topics, and the page of one.
import { chart, sparkline } from "./chart.js";
import { html } from "./dom.js";
import { byteRate, count, hertz, uncounted, whole } from "./format.js";
import { linkChains } from "./links.js";
import { codes, figures, findingCards, heading, linkTo, nothing, table } from "./parts.js";
import { qosTable } from "./qos.js";
import { countTopics, grouped, topicLink, visibleTopics } from "./system.js";

// mostSparklines keeps the request for their points small.
export const mostSparklines = 40;

export function topicList(state) {
  const topics = grouped(visibleTopics(state));
  const processes = (endpoints) => whole(new Set(endpoints.map((e) => e.owner)).size);
  return {
    title: "Topics",
    subjects: topics.slice(0, mostSparklines).map((t) => t.name),
    content: [
      html("div", { class: "lead" }, html("h1", null, count(countTopics(topics), "topic"))),
      table([
        ["Topic", (t) => html("a", { href: topicLink(t.name) }, t.label)], ["Type", (t) => t.types.join(", "), "soft"], ["Domain", (t) => t.domains.join(", ")],
        ["Writing", (t) => processes(t.writers), "number"], ["Reading", (t) => processes(t.readers), "number"],
        ["Rate", (t) => t.hertz(t.rate), "number"], ["Last minutes", (t) => sparkline(state.trend(t.name, "rate"))],
        ["Payload", (t) => t.bytesPerSecond(t.byteRate), "number"], ["Findings", (t) => codes(t.findings)],
      ], topics),
    ],
  };
}

// otherFigures lists what the report has beyond the columns, under the names of the model.
function otherFigures(e) {
  const entries = Object.entries(e.figures ?? {});
  return entries.length > 0 && html("details", null, html("summary", null, count(entries.length, "figure")),
    entries.map(([name, value]) => html("div", { class: "mono" }, `${name} ${value}`)));
}

export function endpointTable(first, endpoints) {
  const taken = (e) => `took ${whole(e.taken_samples)} of ${whole(e.received_samples)}`;
  const sent = (e) => (e.taken_samples != null ? taken(e) : (e.inexact && e.samples != null ? "≥ " : "") + whole(e.samples));
  return table([
    first, ["Role", (e) => e.kind], ["Matches", (e) => whole(e.matched.length), "number"],
    ["Samples", (e) => html("span", { title: e.unobservable }, sent(e)), "number"], ["Rate", (e) => html("span", { title: e.unobservable }, hertz(e.samples_per_second)), "number"],
    ["Resent or asked again", (e) => whole(e.resent_samples ?? e.requested_samples), "number"], ["Lag", (e) => whole(e.lag), "number"],
    ["More", (e) => otherFigures(e)], ["GUID", (e) => e.guid, "mono soft"], ["Findings", (e) => codes(e.findings)],
  ], endpoints);
}

function siblings(t, system) {
  const parts = t.kind === "topic" || !t.kind ? [] : [...system.topics.values()].filter((other) => other.group === t.group && other !== t);
  return parts.length > 0 && html("p", { class: "soft" }, `Other parts of this ${t.kind}: `,
    parts.map((other, i) => [i ? ", " : "", html("a", { href: topicLink(other.name) }, other.label)]));
}

export function topicPage(state, name) {
  const { system } = state;
  const t = system.topics.get(name);
  if (!t) return { title: name, content: [html("h1", null, name), nothing("Nobody uses this topic now.")] };
  const unseen = uncounted(t.writers).length;
  const why = t.writers.find((e) => e.unobservable)?.unobservable ?? (t.writers.length ? "" : "nobody writes it");
  const endpoints = [...t.writers, ...t.readers].filter((e) => (e.owner?.words ?? "").includes(state.search) || t.label.toLowerCase().includes(state.search));
  return {
    title: t.label,
    subjects: [name],
    content: [
      html("div", { class: "lead" },
        html("div", null, html("h1", null, t.label), html("p", { class: "soft" }, [t.label !== name && name, ...t.types].filter(Boolean).join(" · ")), siblings(t, system)),
        figures([["writing", whole(t.writers.length)], ["reading", whole(t.readers.length)], ["domain", t.domains.join(", ")]])),
      findingCards(t.findings, system),
      linkChains(t, system),
      heading("QoS", "what the writers offer, beside what the readers ask for"),
      qosTable(t),
      heading("Traffic", unseen > 0 && `partial: ${count(unseen, "writer")} not counted`),
      html("div", { class: "charts" },
        chart({ title: "Samples", points: state.trend(name, "rate"), now: t.rate, format: hertz, interval: state.interval, why }),
        chart({ title: "Payload", points: state.trend(name, "bytes"), now: t.byteRate, format: byteRate, interval: state.interval, why, base: 1024 })),
      heading("Endpoints"),
      endpointTable(["Process", (e) => [linkTo(e.owner), e.ros?.node && html("span", { class: "soft" }, ` ${e.ros.node}`)]], endpoints),
    ],
  };
}
