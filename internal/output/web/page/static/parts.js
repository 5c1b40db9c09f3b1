// Pieces that several views share.
import { html } from "./dom.js";
import { count, plural, whole } from "./format.js";
import { applicationLink, nodeLink, topicLink } from "./system.js";
import { mostRows } from "./table.js";

const mostCards = 6;

export const badge = (text, tone) => html("span", { class: `badge ${tone ?? ""}` }, text);
export const heading = (title, note) => html("h2", null, title, note && html("small", null, note));
export const nothing = (text) => html("p", { class: "card padded soft" }, text);
export const linkTo = (application) => application && html("a", { href: applicationLink(application.path) }, application.name);

export const figures = (pairs) =>
  html("dl", { class: "figures" }, pairs.map(([name, value]) => html("div", null, html("dt", null, name), html("dd", null, value))));

// counts takes numbers with their nouns, and after them other figures.
export const counts = (numbers, ...others) => figures([...numbers.map(([n, noun]) => [plural(n, noun), whole(n)]), ...others]);

export const codes = (severities) => Object.entries(severities ?? {}).map(([code, tone]) => [badge(code, tone), " "]);

// ownerOf links an endpoint to its node, or else to its process.
export function ownerOf(e) {
  const node = e.ros?.node && e.owner?.nodes.find((n) => n.name === e.ros.node);
  return node ? html("a", { href: nodeLink(node.id) }, node.name) : linkTo(e.owner);
}

// withCode sets what stands between backticks as code.
const withCode = (text) => text.split("`").map((part, i) => (i % 2 ? html("code", null, part) : part));

function card(f, system) {
  return html("article", { class: `card finding ${f.severity}` },
    html("h3", null, badge(f.severity, f.severity), f.code,
      f.topic && html("a", { href: topicLink(f.topic) }, system.topics.get(f.topic)?.label ?? f.topic),
      f.cause && html("span", { class: "soft" }, `caused by ${f.cause}`), f.host && html("span", { class: "soft" }, `seen from ${f.host}`)),
    html("p", null, f.summary),
    html("p", { class: "fix" }, html("b", null, "Fix "), withCode(f.fix)),
    html("details", null, html("summary", null, `Evidence, since ${new Date(f.since).toLocaleTimeString()}`),
      html("pre", null, JSON.stringify(f.evidence, null, 2))));
}

export function folded(title, items) {
  return items.length > 0 && html("details", { class: "notes" }, html("summary", null, title),
    html("ul", null, items.slice(0, mostRows).map((item) => html("li", null, item))));
}

// isBlindness picks the note that is shown in full, since the rest of the page lacks what it tells of.
export const isBlindness = (f) => f.code === "security_blind";

// findingCards shows the worst as cards, and folds the rest. totals counts those too that the daemon did not send.
export function findingCards(findings, system, totals) {
  const serious = findings.filter((f) => f.severity !== "info");
  const brief = (f) => [f.topic ? html("a", { href: topicLink(f.topic) }, f.code) : f.code, `: ${f.summary}`];
  const notes = findings.filter((f) => f.severity === "info");
  return html("section", { "aria-label": "Findings" },
    html("div", { class: "findings" }, [...serious.slice(0, mostCards), ...findings.filter(isBlindness)].map((f) => card(f, system))),
    html("div", null, folded(count((totals ? totals.errors + totals.warnings : serious.length) - mostCards, "more finding"), serious.slice(mostCards).map(brief))),
    html("div", null, folded(count(totals?.notes ?? notes.length, "note"), notes.slice(0, mostRows).map(brief))));
}
