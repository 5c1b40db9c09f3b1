// The list of topics, and the page of one.
import { chart, sparkline } from "./chart.js";
import { html } from "./dom.js";
import { byteRate, count, duration, hertz, sum, whole } from "./format.js";
import { linkChains } from "./links.js";
import { badge, codes, figures, findingCards, heading, nothing, ownerOf } from "./parts.js";
import { qosTable } from "./qos.js";
import { reportsOf } from "./reported.js";
import { codesOf, isCall, topicLink, visibleTopics } from "./system.js";
import { figureColumn, inOrder, table } from "./table.js";

// mostSparklines keeps the request for their points small.
export const mostSparklines = 40;

// breakable lets a narrow column wrap a name at its slashes.
const breakable = (name) => name.split(/(?=\/)/).map((part) => [html("wbr"), part]);

const topicColumns = (state) => [
  ["Topic", (t) => html("a", { href: topicLink(t.name) }, breakable(t.label))],
  ["Type", (t) => t.types.join(", "), "soft wide"],
  ["Domain", (t) => t.domains.join(", ") || "–", "wide"],
  figureColumn("Writing", (t) => t.writers.length, whole, "wide"),
  figureColumn("Reading", (t) => t.readers.length, whole, "wide"),
  figureColumn("Rate", (t) => t.rate, (_, t) => t.hertz),
  ["Last minutes", (t) => sparkline(state.trend(t.name, "rate")), "wide", (t) => t.rate],
  figureColumn("Payload", (t) => t.byte_rate, (_, t) => t.payload, "wide"),
  ["Findings", (t) => codes(t.codes)],
];

export const topicTable = (state, topics) => table(topicColumns(state), topics);

export function topicList(state) {
  const topics = visibleTopics(state);
  return {
    title: "Topics",
    subjects: inOrder(topicColumns(state), topics).slice(0, mostSparklines).map((t) => t.name),
    content: [
      html("div", { class: "lead" }, html("h1", null, count(state.search ? topics.filter((t) => !t.plumbing && !isCall(t)).length : state.system.view.totals.topics, "topic"))),
      topicTable(state, topics),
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
  const explained = (e, text) => html("span", { title: e.unobservable }, text);
  return table([
    first,
    ["Role", (e) => e.kind],
    figureColumn("Matches", (e) => e.match_count, whole, "wide"),
    figureColumn("Samples", (e) => e.taken_samples ?? e.samples, (_, e) => explained(e, sent(e)), "wide"),
    figureColumn("Rate", (e) => (e.kind === "reader" ? e.received_samples_per_second : e.samples_per_second), (rate, e) => explained(e, hertz(rate))),
    figureColumn("Latency", (e) => e.latency_seconds, duration, "wide"),
    figureColumn("Resent or asked again", (e) => e.resent_samples ?? e.requested_samples, whole, "wide"),
    figureColumn("Lag", (e) => e.lag, whole, "wide"),
    ["More", otherFigures, "wide"],
    ["GUID", (e) => e.guid, "mono soft wide"],
    ["Findings", (e) => codes(codesOf(e.findings))],
  ], endpoints);
}

function siblings(name, all) {
  const parts = [...new Map(all.filter((e) => e.on !== name).map((e) => [e.on, e.label]))];
  return parts.length > 0 && html("p", { class: "soft" }, `Other parts of this ${all[0].ros.kind}: `,
    parts.map(([other, label], i) => [i ? ", " : "", html("a", { href: topicLink(other) }, label)]));
}

// loadDefinition asks once for each visit, since the daemon may have to ask the application.
export const loadDefinition = (get, name, known) =>
  known ?? get(`page/type?${new URLSearchParams({ topic: name })}`).catch(() => ({ unknown: ["It is not known here. An agent on its network has it."] }));

function definition(loaded) {
  if (loaded?.idl) return html("pre", { class: "card padded definition" }, loaded.idl);
  return nothing(loaded ? loaded.unknown?.join(" ") || "No endpoint tells its definition." : "Asking…");
}

export function topicPage(state, name) {
  const { system } = state;
  const all = system.view.endpoints;
  const endpoints = all.filter((e) => e.on === name);
  if (!endpoints.length) return { title: name, content: [html("h1", null, name), nothing("Nobody uses this topic now.")] };
  const { label } = endpoints[0];
  const writers = endpoints.filter((e) => e.kind === "writer");
  const readers = endpoints.filter((e) => e.kind === "reader");
  const distinct = (of) => [...new Set(endpoints.map((e) => of(e) ?? "unknown"))];
  const domains = distinct((e) => e.domain);
  const unseen = writers.filter((e) => e.uncounted).length;
  const common = { interval: state.interval, why: writers.find((e) => e.unobservable)?.unobservable ?? (writers.length ? "" : "nobody writes it") };
  const fits = (e) => `${e.owner?.words}\n${label.toLowerCase()}`.includes(state.search);
  return {
    title: label,
    subjects: [name],
    content: [
      html("div", { class: "lead" },
        html("div", null, html("h1", null, label),
          html("p", { class: "soft" }, [label !== name && name, ...distinct((e) => e.ros?.type ?? e.type)].filter(Boolean).join(" · ")), siblings(name, all)),
        figures([["writing", whole(writers.length)], ["reading", whole(readers.length)], ["domain id", domains.join(", ")]])),
      findingCards(system.view.findings.filter((f) => f.topic === name), system),
      linkChains(endpoints[0].ros?.name || name, readers, system),
      heading("QoS", "what the writers offer, beside what the readers ask for"),
      qosTable({ writers, readers, domains }),
      heading("Traffic", unseen > 0 && `partial: ${count(unseen, "writer")} not counted`),
      html("div", { class: "charts" },
        chart({ ...common, title: "Samples", points: state.trend(name, "rate"), now: sum(writers, (e) => e.samples_per_second), format: hertz }),
        chart({ ...common, title: "Payload", points: state.trend(name, "bytes"), now: sum(writers, (e) => e.bytes_per_second), format: byteRate, base: 1024 })),
      heading("Endpoints"),
      endpointTable(["Node", ownerOf], [...writers, ...readers].filter(fits)),
      reportsOf([...writers, ...readers].filter(fits), (e) => [badge(e.kind), ownerOf(e)], (guid) => (system.endpoints.has(guid) ? ownerOf(system.endpoints.get(guid)) : guid)),
      heading("Type"),
      definition(state.loaded),
    ],
  };
}
