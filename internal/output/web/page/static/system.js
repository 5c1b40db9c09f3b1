// Turns the daemon's view into objects that point at each other.
import { atLeast, byteRate, hertz } from "./format.js";

const severities = ["error", "warning"];
export const linkStates = ["broken", "unverified", "delivering", "idle"];

const linkOf = (view) => (name) => `#/${view}/${encodeURIComponent(name.toWellFormed())}`;
export const topicLink = linkOf("topic");
export const applicationLink = linkOf("application");
export const nodeLink = linkOf("node");

const toneOf = (codes) => severities.find((severity) => Object.values(codes ?? {}).includes(severity));
const rank = (item) => (item.tone ? severities.indexOf(item.tone) : severities.length);
export const bySeverity = (a, b) => rank(a) - rank(b);
export const isCall = (t) => t.kind === "service" || t.kind === "action";

// codesOf returns the severity of each error and warning, by its code.
export const codesOf = (findings) => Object.fromEntries(findings.filter((f) => f.severity !== "info").map((f) => [f.code, f.severity]).reverse());

export function index(view) {
  for (const a of view.applications) {
    a.nodes = [];
    a.findings = view.findings.filter((f) => f.subjects.includes(a.path));
    a.tone = toneOf(a.codes) ?? (a.state === "stale" ? "warning" : undefined);
    a.words = [a.name, a.host, a.pid, ...(a.ros_nodes ?? [])].join("\n").toLowerCase();
  }
  const nodes = indexNodes(view);
  for (const t of view.topics) indexTopic(t, view.nodes);
  const applications = new Map(view.applications.map((a) => [a.path, a]));
  return { view, applications, nodes, topics: new Map(view.topics.map((t) => [t.name, t])), endpoints: indexEndpoints(view, applications) };
}

// indexNodes gives each node an id: its name, and a number for the second of that name.
function indexNodes(view) {
  const nodes = new Map();
  for (const n of view.nodes) {
    n.owner = view.applications[n.application];
    n.owner.nodes.push(n);
    n.id = n.name;
    for (let copy = 2; nodes.has(n.id); copy++) n.id = `${n.name} (${copy})`;
    n.writes = [];
    n.reads = [];
    n.tone = toneOf(n.codes) ?? (n.owner.state === "stale" ? "warning" : undefined);
    n.words = [n.name, n.owner.name, n.owner.host, n.owner.pid].join("\n").toLowerCase();
    nodes.set(n.id, n);
  }
  return nodes;
}

function indexTopic(t, nodes) {
  t.writers = t.writers.map((at) => nodes[at]);
  t.readers = t.readers.map((at) => nodes[at]);
  t.links = t.links.map(([from, to, state]) => ({ from: nodes[from], to: nodes[to], state: linkStates[state], topic: t }));
  for (const n of t.writers) n.writes.push(t);
  for (const n of t.readers) n.reads.push(t);
  t.tone = toneOf(t.codes);
  t.hertz = atLeast(hertz, t)(t.rate);
  t.payload = atLeast(byteRate, t)(t.byte_rate);
  t.words = [t.name, t.label, ...t.types].join("\n").toLowerCase();
}

// indexEndpoints has only those of the topic or the application that is open.
function indexEndpoints(view, applications) {
  const endpoints = new Map(view.endpoints.map((e) => [e.guid, e]));
  for (const e of view.endpoints) {
    e.owner = applications.get(e.application);
    e.findings = [];
    e.broken = e.links?.some((link) => link.state === "broken");
    e.on = e.topic ?? e.guid;
    e.label = e.ros?.name ? e.ros.name + (e.ros.part ? ` (${e.ros.part})` : "") : e.on;
  }
  for (const f of view.findings) {
    const concerned = (f.endpoints ?? []).map((guid) => endpoints.get(guid)).filter(Boolean);
    for (const e of concerned) {
      e.findings.push(f);
      // A finding lists first the side that suffers. The other may serve its other peers well.
      if (f.severity !== "info" && (e.kind === concerned[0].kind || !e.match_count)) e.broken = true;
    }
  }
  return endpoints;
}

// visibleTopics returns those that fit the search, the broken ones first. One with a finding is never folded away.
export function visibleTopics({ system, search, plumbing }) {
  const fits = (t) => t.words.includes(search) || [...t.writers, ...t.readers].some((n) => n.words.includes(search));
  return [...system.topics.values()]
    .filter((t) => (plumbing || !t.plumbing || t.tone) ? fits(t) : search && t.words.includes(search))
    .sort((a, b) => bySeverity(a, b) || (a.label < b.label ? -1 : 1));
}
