// Pieces that several views share.
import { html } from "./dom.js";
import { count } from "./format.js";
import { applicationLink, topicLink } from "./system.js";

// mostRows keeps a table quick on a large system. The search reaches the rest.
export const mostRows = 200;
const mostCards = 12;

export const badge = (text, tone) => html("span", { class: `badge ${tone ?? ""}` }, text);
export const heading = (title, note) => html("h2", null, title, note && html("small", null, note));
export const nothing = (text) => html("p", { class: "card padded soft" }, text);
export const linkTo = (application) => application && html("a", { href: applicationLink(application.path) }, application.name);

export const figures = (pairs) =>
  html("dl", { class: "figures" }, pairs.map(([name, value]) => html("div", null, html("dt", null, name), html("dd", null, value))));

export const codes = (findings) =>
  [...new Map(findings.filter((f) => f.severity !== "info").map((f) => [f.code, f.severity]))].map(([code, tone]) => badge(code, tone));

// table takes columns as [title, cell of a row, class].
export function table(columns, rows) {
  const cell = (row, [, content, style], i) => html(i ? "td" : "th", { class: style, scope: i ? null : "row" }, content(row));
  return html("div", { class: "card scroll" },
    html("table", null,
      html("thead", null, html("tr", null, columns.map(([title, , style]) => html("th", { class: style, scope: "col" }, title)))),
      html("tbody", null, rows.slice(0, mostRows).map((row) => html("tr", null, columns.map((column, i) => cell(row, column, i)))))),
    rows.length > mostRows && html("p", { class: "more soft" }, `${count(rows.length - mostRows, "more row")}. Search to narrow them down.`));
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

export function findingCards(findings, system) {
  const serious = findings.filter((f) => f.severity !== "info");
  const brief = (f) => [f.topic ? html("a", { href: topicLink(f.topic) }, f.code) : f.code, `: ${f.summary}`];
  const notes = findings.filter((f) => f.severity === "info");
  return html("section", { "aria-label": "Findings" },
    html("div", { class: "findings" }, serious.slice(0, mostCards).map((f) => card(f, system))),
    html("div", null, folded(count(serious.length - mostCards, "more finding"), serious.slice(mostCards).map(brief))),
    html("div", null, folded(count(notes.length, "note"), notes.slice(0, mostRows).map(brief))));
}
