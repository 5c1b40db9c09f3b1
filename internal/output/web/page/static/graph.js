// The card that holds a graph, and the choice of which to draw.
import { html, svg } from "./dom.js";
import { flowOf, isCrowded, neighboursOf } from "./flow.js";
import { count } from "./format.js";
import { groupings, groupsOf } from "./groups.js";
import { heading } from "./parts.js";
import { bySeverity } from "./system.js";

// Topics are drawn while there are at most this many boxes, and unasked while there are half as many.
const mostBoxes = 120;
// mostNeighbours bounds the topics around a node.
const mostNeighbours = 60;
const margin = 18;

const roomOf = () => Math.max(340, document.getElementById("view").clientWidth - 42 - 2 * margin);

function legend() {
  const sample = (state) => svg("svg", { width: 26, height: 8, "aria-hidden": "true" },
    svg("g", { class: `arrow ${state}` }, svg("path", { class: "edge", d: "M0,4h26", "stroke-width": 2 })));
  return html("span", { class: "legend soft" }, ["delivering", "idle", "unverified", "broken"].map((state) => html("span", null, sample(state), state)));
}

function card({ width, height, content }, choices, note) {
  const button = (text, label, zoom) => html("button", { type: "button", "data-zoom": zoom, "aria-label": label }, text);
  // A small graph is not blown up to fill the card.
  const shown = Math.max(width, roomOf());
  return html("div", { class: "card" },
    html("div", { class: "tools" }, choices, legend(), html("span", { class: "buttons" }, button("−", "Zoom out", 1 / 1.5), button("+", "Zoom in", 1.5), button("Fit", "Show all", 0.01))),
    svg("svg", { class: "graph", viewBox: `0 0 ${shown + 2 * margin} ${height + 2 * margin}`, role: "group", "aria-label": "Nodes and their links" },
      svg("g", null, svg("g", { transform: `translate(${margin + (shown - width) / 2} ${margin})` }, content))),
    note && html("p", { class: "more soft" }, note));
}

function crowdNote(topics) {
  const names = topics.filter(isCrowded).map((t) => t.label);
  const listed = names.slice(0, 5).join(", ") + (names.length > 5 ? ` and ${names.length - 5} more` : "");
  return names.length > 0 && `Topics that join many nodes are drawn only where they are broken: ${listed}.`;
}

// systemGraph draws some nodes and topics, in the way that was chosen or that suits their number.
export function systemGraph(nodes, topics, chosen) {
  const boxes = nodes.length + topics.length;
  const offered = [boxes <= mostBoxes && "topics", ...Object.keys(groupings)].filter(Boolean);
  const suited = boxes <= mostBoxes / 2 ? "topics" : nodes.some((n) => n.name.startsWith("/")) ? "namespace" : "host";
  const way = offered.includes(chosen) ? chosen : suited;
  const choices = html("span", { class: "buttons" }, offered.map((each) =>
    html("button", { type: "button", "data-graph": each, "aria-pressed": String(each === way) }, each === "topics" ? "With topics" : `By ${each}`)));
  return [
    heading("Data flow", `${count(nodes.length, "node")}. Open one to see its neighbours.`),
    way === "topics" ? card(flowOf(nodes, topics, roomOf()), choices) : card(groupsOf(nodes, topics, way, roomOf()), choices, crowdNote(topics)),
  ];
}

export function neighbourGraph(nodes, topics) {
  const isBroken = (t) => t.links.some((link) => link.state === "broken");
  const ends = (t) => Math.min(t.writers.length, t.readers.length, 1);
  const ordered = topics.toSorted((a, b) => isBroken(b) - isBroken(a) || bySeverity(a, b) || ends(b) - ends(a));
  const shown = ordered.slice(0, Math.max(mostNeighbours, ordered.filter(isBroken).length));
  const note = shown.length < topics.length ? `${shown.length} of ${count(topics.length, "topic")}, the broken ones first. Search to see others.` : crowdNote(topics);
  return [heading("Data flow"), card(neighboursOf(nodes, shown, roomOf()), null, note)];
}
