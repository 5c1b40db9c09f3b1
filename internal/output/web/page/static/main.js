// Routes, and keeps the view live.
import { applicationList, applicationPage } from "./applications.js";
import { aim, resetCamera } from "./camera.js";
import { html, update } from "./dom.js";
import { nodePage } from "./nodes.js";
import { overview } from "./overview.js";
import { resourceList } from "./resources.js";
import { serviceList } from "./services.js";
import { index } from "./system.js";
import { sortBy } from "./table.js";
import { loadTimeline, timeline } from "./timeline.js";
import { loadDefinition, topicList, topicPage } from "./topics.js";

// A view returns its title, its content, and the subjects whose trends it draws. One with a tab
// shows there when offered says so. One with load gets what that fetches, as state.loaded.
// asks names the parameter by which the daemon sends more for it.
const views = {
  "": { show: overview, tab: "Overview" },
  topics: { show: topicList, tab: "Topics" },
  topic: { show: topicPage, under: "topics", asks: "topic", load: loadDefinition },
  node: { show: nodePage, under: "applications" },
  applications: { show: applicationList, tab: "Applications" },
  application: { show: applicationPage, under: "applications", asks: "application" },
  services: { show: serviceList, tab: "Services", offered: (view) => view.services.length > 0 || view.ros_services.some((s) => !s.plumbing) },
  timeline: { show: timeline, tab: "Timeline", load: loadTimeline },
  resources: { show: resourceList, tab: "Resources", asks: "resources", offered: (view) => view.totals.resources > 0 },
};

const leastPause = 1000;
// answerLimit is how long an answer may take before the view says that it is old.
const answerLimit = 3000;
const element = (id) => document.getElementById(id);
let trends = { series: {} };
let subjects = [];
// asked is the query that state.system answers.
let asked = null;
const state = {
  system: null, search: "", plumbing: false, loaded: null, graph: localStorage.graph,
  get interval() { return trends.interval_seconds; },
  trend: (subject, figure) => (Object.hasOwn(trends.series, subject) ? trends.series[subject][figure] : undefined),
};

function route() {
  const [name = "", encoded = ""] = location.hash.replace(/^#\/?/, "").split("/");
  try {
    return Object.hasOwn(views, name) ? [name, decodeURIComponent(encoded)] : ["", ""];
  } catch {
    return ["", ""];
  }
}

function queryOf(name, subject) {
  const query = new URLSearchParams(views[name].asks ? { [views[name].asks]: subject } : {});
  if (state.plumbing || state.search) query.set("plumbing", "");
  return query;
}

function render() {
  const [name, subject] = route();
  if (!state.system || (views[name].asks && asked.get(views[name].asks) !== subject)) return;
  const view = views[name].show(state, subject);
  const tabs = Object.entries(views).filter(([, each]) => each.tab && (each.offered?.(state.system.view) ?? true));
  update(element("nav"), tabs.map(([key, each]) => html("a", { href: `#/${key}`, "aria-current": key === (views[name].under ?? name) && "page" }, each.tab)));
  update(element("view"), view.content);
  aim();
  element("plumbing-switch").hidden = !state.system.view.totals.plumbing;
  document.title = `${view.title} · ddsmond`;
  subjects = view.subjects ?? [];
}

async function get(path) {
  const response = await fetch(new URL(path, location.origin + location.pathname), { signal: AbortSignal.timeout(30000) });
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
  return response.json();
}

// loadSystem drops an answer that the reader has moved on from.
async function loadSystem() {
  const query = queryOf(...route());
  const view = await get(`page/view?${query}`);
  if (String(query) !== String(queryOf(...route()))) return;
  state.system = index(view);
  asked = query;
}

async function loadDetails() {
  const { hash } = location;
  const [name, subject] = route();
  const query = new URLSearchParams(subjects.map((each) => ["subject", each]));
  if (subjects.length) trends = await get(`api/v1/trends?${query}`).catch(() => trends);
  const loaded = await Promise.resolve(views[name].load?.(get, subject, state.loaded)).catch(() => null);
  if (hash === location.hash) state.loaded = loaded ?? null;
}

// change shows what is known at once, and then what the daemon adds. The next poll tells of a failure.
async function change() {
  render();
  if (String(asked) === String(queryOf(...route()))) return;
  await loadSystem().catch(() => {});
  render();
}

function showLive(text, tone) {
  if (element("live").textContent !== text) element("live").textContent = text;
  element("live").className = tone;
  element("view").className = tone === "error" ? "lost" : "";
}

// poll asks less often when a large system makes that slow, and not at all while the tab is hidden.
async function poll() {
  const start = performance.now();
  const overdue = setTimeout(() => showLive("no answer: this is old", "error"), answerLimit);
  try {
    if (!document.hidden || !state.system) {
      const first = !state.system;
      await loadSystem();
      if (first) render();
      clearTimeout(overdue);
      await loadDetails();
      render();
      const stuck = state.system?.view.findings.some((f) => f.evidence.stuck && !f.evidence.host && !f.host);
      showLive(stuck ? "stuck: this is old" : "live", stuck ? "error" : "good");
    }
  } catch (error) {
    console.warn(error);
    showLive("no answer: this is old", "error");
  }
  clearTimeout(overdue);
  setTimeout(poll, Math.max(leastPause, 4 * Math.min(performance.now() - start, answerLimit)));
}

function setTheme(theme) {
  if (theme) localStorage.theme = document.documentElement.dataset.theme = theme;
}

addEventListener("hashchange", async () => {
  if (views[route()[0]].under) state.search = element("search").value = "";
  state.loaded = null;
  element("view").replaceChildren();
  resetCamera();
  element("view").focus({ preventScroll: true });
  scrollTo(0, 0);
  await change();
  await loadDetails();
  render();
});
addEventListener("keydown", (event) => {
  if (event.key === "/" && event.target !== element("search")) {
    event.preventDefault();
    element("search").focus();
  }
});
element("search").addEventListener("input", ({ target }) => {
  state.search = target.value.trim().toLowerCase();
  resetCamera();
  change();
});
element("plumbing").addEventListener("change", ({ target }) => {
  state.plumbing = target.checked;
  change();
});
element("view").addEventListener("click", ({ target }) => {
  const { table, column, graph } = target.closest("button")?.dataset ?? {};
  if (table) sortBy(table, Number(column));
  if (graph) {
    state.graph = graph;
    localStorage.graph = graph;
    resetCamera();
  }
  if (table || graph) render();
});
addEventListener("resize", render);
element("skip").addEventListener("click", () => element("view").focus());
element("theme").addEventListener("click", () => {
  const current = document.documentElement.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  setTheme(current === "dark" ? "light" : "dark");
});
setTheme(localStorage.theme);
poll();
