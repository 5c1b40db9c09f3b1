// Indexes a report by topic and by application.
import { atLeast, byteRate, hertz, sum } from "./format.js";

const severities = ["error", "warning"];

export const topicLink = (name) => `#/topic/${encodeURIComponent(name.toWellFormed())}`;
export const applicationLink = (path) => `#/application/${encodeURIComponent(path.toWellFormed())}`;
export const worst = (findings) => severities.find((severity) => findings.some((f) => f.severity === severity));
const rank = (item) => (item.tone ? severities.indexOf(item.tone) : severities.length);
export const bySeverity = (a, b) => rank(a) - rank(b);

export function index(report) {
  const applications = new Map(report.applications.map((a) => [a.path, { ...a, participants: [], endpoints: [], findings: [] }]));
  const endpoints = new Map();
  const topics = new Map();
  for (const p of report.participants) applications.get(p.application)?.participants.push(p);
  for (const reported of report.endpoints) {
    const e = { ...reported, owner: applications.get(reported.application), findings: [] };
    const name = e.topic ?? e.guid;
    if (!topics.has(name)) topics.set(name, newTopic(name, e));
    e.on = topics.get(name);
    e.on[e.kind === "writer" ? "writers" : "readers"].push(e);
    e.owner?.endpoints.push(e);
    endpoints.set(e.guid, e);
  }
  for (const f of report.findings) {
    topics.get(f.topic)?.findings.push(f);
    for (const path of f.subjects) applications.get(path)?.findings.push(f);
    const concerned = (f.endpoints ?? []).map((guid) => endpoints.get(guid)).filter(Boolean);
    for (const e of concerned) {
      e.findings.push(f);
      // A finding lists first the side that suffers. The other may serve its other peers well.
      if (f.severity !== "info" && (e.kind === concerned[0].kind || !e.matched.length)) e.broken ??= f;
    }
  }
  for (const reader of endpoints.values()) {
    for (const link of reader.links ?? []) {
      const works = link.state === "delivering" || link.state === "idle";
      const writer = endpoints.get(link.writer) ?? {};
      reader.works ||= works;
      writer.works ||= works;
      if (link.state === "broken") reader.broken ??= { severity: "error", summary: link.reason };
    }
  }
  for (const t of topics.values()) summarize(t);
  for (const a of applications.values()) {
    a.tone = worst(a.findings) ?? (a.state === "stale" ? "warning" : undefined);
    a.label = labelOf(a);
    a.words = [a.name, a.host, a.pid, ...(a.ros_nodes ?? [])].join("\n").toLowerCase();
  }
  return { report, applications, topics, endpoints };
}

// labelOf names an application by its nodes, where it has any.
function labelOf({ name, ros_nodes: nodes = [] }) {
  if (nodes.length === 0) return name;
  return nodes.length > 2 ? `${nodes[0]} and ${nodes.length - 1} more` : nodes.join(", ");
}

export const isCall = (t) => t.kind === "service" || t.kind === "action";

// countTopics leaves out plumbing, services and actions, as every view does.
export const countTopics = (topics) => topics.filter((t) => !t.plumbing && !isCall(t) && [...t.writers, ...t.readers][0].topic !== null).length;

function newTopic(name, e) {
  const label = e.ros?.name ? e.ros.name + (e.ros.part ? ` (${e.ros.part})` : "") : name;
  return { name, label, group: e.ros?.name || name, kind: e.ros?.kind, plumbing: e.ros?.plumbing, writers: [], readers: [], findings: [] };
}

function summarize(t) {
  const all = [...t.writers, ...t.readers];
  t.types = [...new Set(all.map((e) => e.ros?.type ?? e.type ?? "unknown"))];
  t.domains = [...new Set(all.map((e) => e.domain ?? "unknown"))];
  t.rate = sum(t.writers, (e) => e.samples_per_second);
  t.byteRate = sum(t.writers, (e) => e.bytes_per_second);
  t.hertz = atLeast(hertz, t.writers);
  t.bytesPerSecond = atLeast(byteRate, t.writers);
  t.tone = worst(t.findings);
  t.words = [t.name, t.label, ...t.types, ...new Set(all.map((e) => `${e.owner?.name}\n${e.ros?.node ?? ""}`))].join("\n").toLowerCase();
}

// visibleTopics returns those that fit the search, the broken ones first. One with a finding is never folded away.
export function visibleTopics({ system, search, plumbing }) {
  return [...system.topics.values()]
    .filter((t) => t.words.includes(search) && (plumbing || !t.plumbing || t.tone || search))
    .sort((a, b) => bySeverity(a, b) || (a.label < b.label ? -1 : 1));
}

// grouped joins the topics of each ROS 2 service or action into one, whose writers are its clients.
export function grouped(topics) {
  const groups = new Map();
  for (const t of topics) {
    if (!isCall(t)) {
      groups.set(`topic ${t.name}`, t);
      continue;
    }
    const key = `${t.kind} ${t.group}`;
    if (!groups.has(key)) groups.set(key, { ...t, label: t.group, types: [t.kind], writers: [], readers: [], findings: [] });
    const [group, request] = [groups.get(key), t.name.startsWith("rq/")];
    group.writers.push(...(request ? t.writers : t.readers));
    group.readers.push(...(request ? t.readers : t.writers));
    group.findings.push(...t.findings);
  }
  return [...groups.values()];
}
