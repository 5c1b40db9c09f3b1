// The list of applications, and the page of one.
import { chart, sparkline } from "./chart.js";
import { html } from "./dom.js";
import { age, bytes, count, percent, whole } from "./format.js";
import { neighbourGraph } from "./graph.js";
import { topicsOf } from "./nodes.js";
import { badge, codes, counts, findingCards, heading, linkTo, nothing } from "./parts.js";
import { reportsOf } from "./reported.js";
import { bySeverity, nodeLink, topicLink } from "./system.js";
import { figureColumn, inOrder, table } from "./table.js";
import { endpointTable, mostSparklines } from "./topics.js";

const stateTones = { alive: "good", left: "", stale: "warning" };
const stateOf = (item) => badge(item.state, stateTones[item.state] ?? "error");

function nodesOf(a, most = Infinity) {
  const nodes = a.ros_nodes ? a.nodes.filter((n) => a.ros_nodes.includes(n.name)) : [];
  return [nodes.slice(0, most).map((n, i) => [i ? ", " : "", html("a", { href: nodeLink(n.id) }, n.name)]), nodes.length > most && ` and ${nodes.length - most} more`];
}

export function applicationList(state) {
  const applications = [...state.system.applications.values()].filter((a) => a.words.includes(state.search)).sort(bySeverity);
  const columns = [
    ["Application", linkTo],
    ["Nodes", (a) => nodesOf(a, 2), "wide"],
    ["Host", (a) => a.host ?? "–", "wide"],
    figureColumn("Pid", (a) => a.pid, (pid) => String(pid ?? "–"), "wide"),
    ["State", stateOf],
    figureColumn("Uptime", (a) => a.uptime_seconds, age, "wide"),
    figureColumn("CPU", (a) => a.cpu_percent, percent),
    figureColumn("Memory", (a) => a.resident_memory_bytes, bytes, "wide"),
    ["Last minutes", (a) => sparkline(state.trend(a.path, "memory")), "wide", (a) => a.resident_memory_bytes],
    figureColumn("Endpoints", (a) => a.endpoint_count, whole, "wide"),
    ["Findings", (a) => codes(a.codes)],
  ];
  return {
    title: "Applications",
    subjects: inOrder(columns, applications).slice(0, mostSparklines).map((a) => a.path),
    content: [html("div", { class: "lead" }, html("h1", null, count(applications.length, "application"))), table(columns, applications)],
  };
}

export function applicationPage(state, path) {
  const a = state.system.applications.get(path);
  if (!a) return { title: path, content: [html("h1", null, path), nothing("This application is not running now.")] };
  const { endpoints, participants } = state.system.view;
  const topics = topicsOf(state, a.nodes);
  const details = [a.pid && `pid ${a.pid}`, a.host && `on ${a.host}`, a.uptime_seconds != null && `up ${age(a.uptime_seconds)}`, a.container && `container ${a.container.slice(0, 12)}`];
  const common = { interval: state.interval, why: a.unobservable };
  return {
    title: a.name,
    subjects: [path],
    content: [
      html("div", { class: "lead" },
        html("div", null, html("h1", null, a.name, " ", stateOf(a)), html("p", { class: "soft" }, details.filter(Boolean).join(" · ")), html("p", null, nodesOf(a))),
        counts([[a.threads, "thread"], [a.descriptors, "descriptor"], [a.endpoint_count, "endpoint"]])),
      findingCards(a.findings, state.system),
      heading("Process"),
      html("div", { class: "charts" },
        chart({ ...common, title: "Resident memory", points: state.trend(path, "memory"), now: a.resident_memory_bytes, format: bytes, base: 1024 }),
        chart({ ...common, title: "CPU, of one core", points: state.trend(path, "cpu"), now: a.cpu_percent, format: percent })),
      neighbourGraph(a.nodes, topics),
      heading("Endpoints"),
      endpointTable(["Topic", (e) => html("a", { href: topicLink(e.on) }, e.label)], endpoints.filter((e) => e.label.toLowerCase().includes(state.search))),
      heading("Participants"),
      table([
        ["GUID prefix", (p) => p.guid_prefix, "mono"], ["Domain", (p) => String(p.domain ?? "–")], ["Vendor", (p) => `${p.vendor} ${p.version ?? ""}`], ["State", stateOf],
        figureColumn("Receive buffer", (p) => p.socket_buffer_bytes, bytes), figureColumn("Socket drops", (p) => p.socket_drops, whole),
        ["Locators", (p) => p.locators.join(" "), "mono soft"],
        ["DDS Security", (p) => p.subject ?? (p.protected ? "on" : "off")],
      ], participants),
      reportsOf(participants, (p) => [badge("participant"), p.reported.proxy?.name ?? p.guid_prefix], (guid) => guid.slice(0, 24)),
    ],
  };
}
