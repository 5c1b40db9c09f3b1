// Routes, and keeps the view live.
import { applicationList, applicationPage } from "./applications.js";
import { html, update } from "./dom.js";
import { overview } from "./overview.js";
import { resourceList } from "./resources.js";
import { serviceList } from "./services.js";
import { index } from "./system.js";
import { loadTimeline, timeline } from "./timeline.js";
import { topicList, topicPage } from "./topics.js";

// A view returns its title, its content, and the subjects whose trends it draws. One with a tab
// shows there when offered says so. One with load gets what that fetches, as state.loaded.
const views = {
  "": { show: overview, tab: "Overview" },
  topics: { show: topicList, tab: "Topics" },
  topic: { show: topicPage, under: "topics" },
  applications: { show: applicationList, tab: "Applications" },
  application: { show: applicationPage, under: "applications" },
  services: { show: serviceList, tab: "Services", offered: (report) => report.services.length > 0 || report.ros_services.some((s) => !s.plumbing) },
  timeline: { show: timeline, tab: "Timeline", load: loadTimeline },
  resources: { show: resourceList, tab: "Resources", offered: (report) => report.resources.length > 0 },
};

const leastPause = 1000;
// answerLimit is how long an answer may take before the view says that it is old.
const answerLimit = 3000;
const element = (id) => document.getElementById(id);
let trends = { series: {} };
let subjects = [];
const state = {
  system: null, search: "", plumbing: false, loaded: null,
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

function render() {
  if (!state.system) return;
  const [name, subject] = route();
  const view = views[name].show(state, subject);
  const tabs = Object.entries(views).filter(([, each]) => each.tab && (each.offered?.(state.system.report) ?? true));
  update(element("nav"), tabs.map(([key, each]) => html("a", { href: `#/${key}`, "aria-current": key === (views[name].under ?? name) && "page" }, each.tab)));
  update(element("view"), view.content);
  element("plumbing-switch").hidden = ![...state.system.topics.values()].some((t) => t.plumbing);
  document.title = `${view.title} · ddsmond`;
  subjects = view.subjects ?? [];
}

async function get(path) {
  const response = await fetch(new URL(path, location.origin + location.pathname), { signal: AbortSignal.timeout(30000) });
  if (!response.ok) throw new Error(`${response.status} ${response.statusText}`);
  return response.json();
}

async function loadDetails() {
  const query = new URLSearchParams(subjects.map((subject) => ["subject", subject]));
  if (subjects.length) trends = await get(`api/v1/trends?${query}`).catch(() => trends);
  state.loaded = (await views[route()[0]].load?.(get).catch(() => null)) ?? null;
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
      state.system = index(await get("api/v1/report"));
      if (first) render();
      await loadDetails();
      render();
      const stuck = state.system.report.findings.some((f) => f.evidence.stuck && !f.evidence.host && !f.host);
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
  render();
  element("view").focus({ preventScroll: true });
  scrollTo(0, 0);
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
  render();
});
element("plumbing").addEventListener("change", ({ target }) => {
  state.plumbing = target.checked;
  render();
});
element("skip").addEventListener("click", () => element("view").focus());
element("theme").addEventListener("click", () => {
  const current = document.documentElement.dataset.theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  setTheme(current === "dark" ? "light" : "dark");
});
setTheme(localStorage.theme);
poll();
