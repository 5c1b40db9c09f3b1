// The list of applications, and the page of one.
import { chart, sparkline } from "./chart.js";
import { html } from "./dom.js";
import { bytes, count, percent, whole } from "./format.js";
import { graph } from "./graph.js";
import { badge, codes, figures, findingCards, heading, linkTo, nothing, table } from "./parts.js";
import { bySeverity, grouped, topicLink, visibleTopics } from "./system.js";
import { endpointTable, mostSparklines } from "./topics.js";

const stateTones = { alive: "good", left: "", stale: "warning" };
const stateOf = (item) => badge(item.state, stateTones[item.state] ?? "error");

export function applicationList(state) {
  const applications = [...state.system.applications.values()].filter((a) => a.words.includes(state.search)).sort(bySeverity);
  return {
    title: "Applications",
    subjects: applications.slice(0, mostSparklines).map((a) => a.path),
    content: [
      html("div", { class: "lead" }, html("h1", null, count(applications.length, "application"))),
      table([
        ["Application", (a) => [linkTo(a), html("span", { class: "soft" }, ` ${(a.ros_nodes ?? []).slice(0, 3).join(" ")}`)]],
        ["Host", (a) => a.host ?? "–"], ["Pid", (a) => String(a.pid ?? "–"), "number"], ["State", stateOf],
        ["CPU", (a) => percent(a.cpu_percent), "number"], ["Memory", (a) => bytes(a.resident_memory_bytes), "number"],
        ["Last minutes", (a) => sparkline(state.trend(a.path, "memory"))],
        ["Endpoints", (a) => whole(a.endpoints.length), "number"], ["Findings", (a) => codes(a.findings)],
      ], applications),
    ],
  };
}

export function applicationPage(state, path) {
  const a = state.system.applications.get(path);
  if (!a) return { title: path, content: [html("h1", null, path), nothing("This application is not running now.")] };
  const used = new Set(a.endpoints.map((e) => e.on));
  const topics = visibleTopics(state).filter((t) => used.has(t));
  const shown = new Set(topics);
  const details = [a.pid && `pid ${a.pid}`, a.host && `on ${a.host}`, a.container && `container ${a.container.slice(0, 12)}`, ...(a.ros_nodes ?? [])];
  const common = { interval: state.interval, why: a.unobservable };
  return {
    title: a.name,
    subjects: [path],
    content: [
      html("div", { class: "lead" },
        html("div", null, html("h1", null, a.name, " ", stateOf(a)), html("p", { class: "soft" }, details.filter(Boolean).join(" · "))),
        figures([["threads", whole(a.threads)], ["descriptors", whole(a.descriptors)], ["endpoints", whole(a.endpoints.length)]])),
      findingCards(a.findings, state.system),
      heading("Process"),
      html("div", { class: "charts" },
        chart({ ...common, title: "Resident memory", points: state.trend(path, "memory"), now: a.resident_memory_bytes, format: bytes, base: 1024 }),
        chart({ ...common, title: "CPU, of one core", points: state.trend(path, "cpu"), now: a.cpu_percent, format: percent })),
      heading("Data flow"),
      topics.length ? html("div", { class: "card scroll" }, graph(grouped(topics))) : nothing("No topic to show."),
      heading("Endpoints"),
      endpointTable(["Topic", (e) => html("a", { href: topicLink(e.on.name) }, e.on.label)], a.endpoints.filter((e) => shown.has(e.on))),
      heading("Participants"),
      table([
        ["GUID prefix", (p) => p.guid_prefix, "mono"], ["Domain", (p) => String(p.domain ?? "–")], ["Vendor", (p) => `${p.vendor} ${p.version ?? ""}`], ["State", stateOf],
        ["Receive buffer", (p) => bytes(p.socket_buffer_bytes), "number"], ["Socket drops", (p) => whole(p.socket_drops), "number"],
        ["Locators", (p) => p.locators.join(" "), "mono soft"],
      ], a.participants),
    ],
  };
}
