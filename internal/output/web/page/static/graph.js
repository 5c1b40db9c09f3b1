// The flow of data, from left to right: processes that write, topics, processes that read.
import { svg } from "./dom.js";
import { clip } from "./format.js";
import { applicationLink, topicLink } from "./system.js";

export const mostTopics = 40;
const mostApplications = 60;
const [width, rowHeight, nodeHeight, top] = [1240, 46, 32, 46];
const columns = {
  writers: { x: 20, width: 230, title: "WRITTEN BY" },
  topics: { x: 450, width: 340, title: "TOPIC" },
  readers: { x: 990, width: 230, title: "READ BY" },
};

// side returns a node for each application with an endpoint of one kind, and its edges. Broken ones are kept first.
function side(topics, kind) {
  const nodes = new Map();
  for (const topic of topics) {
    for (const e of topic.subject[kind].filter((each) => each.owner)) {
      if (!nodes.has(e.owner)) nodes.set(e.owner, { subject: e.owner, edges: new Map() });
      const { edges } = nodes.get(e.owner);
      edges.set(topic, { broken: edges.get(topic)?.broken ?? e.broken, works: edges.get(topic)?.works || e.works });
    }
  }
  const isBroken = (node) => [...node.edges.values()].some((each) => each.broken);
  return [...nodes.values()].sort((a, b) => isBroken(b) - isBroken(a)).slice(0, mostApplications);
}

const mean = (values) => values.reduce((a, b) => a + b, 0) / (values.length || 1);

// arrange moves each node towards its neighbours, a few times over, which undoes most crossings.
function arrange(topics, sides, height) {
  const spread = (nodes) => nodes.forEach((node, i) => (node.y = top + ((height - top - 8) * (i + 0.5)) / nodes.length));
  const settle = (nodes, neighbours) => {
    for (const node of nodes) node.pull = mean(neighbours(node).map((other) => other.y));
    spread(nodes.sort((a, b) => a.pull - b.pull));
  };
  spread(topics);
  for (let round = 0; round < 5; round++) {
    if (round) settle(topics, (topic) => sides.flat().filter((node) => node.edges.has(topic)));
    for (const nodes of sides) settle(nodes, (node) => [...node.edges.keys()]);
  }
}

// An edge is solid only if one of its links was seen to work.
function edge(x1, y1, x2, y2, { broken: finding, works }) {
  const middle = (x1 + x2) / 2;
  const curve = svg("path", { class: works ? "edge" : "edge unverified", d: `M${x1},${y1}C${middle},${y1} ${middle},${y2} ${x2},${y2}` });
  // The mark stands near the topic, where edges have not begun to cross.
  const t = x2 === columns.topics.x ? 0.8 : 0.2;
  const along = (a, b, c, d) => (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t ** 2 * c + t ** 3 * d;
  const [x, y] = [along(x1, middle, middle, x2), along(y1, y1, y2, y2)];
  return !finding ? curve : svg("g", { class: `broken ${finding.severity}` }, svg("title", null, finding.summary), curve,
    svg("circle", { cx: x, cy: y, r: 9 }), svg("path", { class: "cross", d: `M${x - 3},${y - 3}l6,6m0,-6l-6,6` }));
}

function box(node, column, { href, name, detail, style }) {
  const room = Math.floor((column.width - 36 - detail.length * 6.3) / 7.6);
  return svg("a", { href, class: style, "aria-label": `${name} ${detail}` }, svg("title", null, name),
    svg("rect", { x: column.x, y: node.y - nodeHeight / 2, width: column.width, height: nodeHeight, rx: column === columns.topics ? 16 : 7 }),
    svg("text", { class: "name", x: column.x + 14, y: node.y }, clip(name, room)),
    svg("text", { class: "detail", x: column.x + column.width - 14, y: node.y, "text-anchor": "end" }, detail));
}

function applicationBox(node, column) {
  const a = node.subject;
  const detail = a.state !== "alive" ? a.state : a.local || !a.host ? (a.pid ? `pid ${a.pid}` : "") : clip(a.host, 14);
  return box(node, column, { href: applicationLink(a.path), name: a.label, detail, style: a.state !== "alive" && a.tone });
}

function topicBox(node) {
  const t = node.subject;
  const detail = t.kind === "service" || t.kind === "action" ? t.kind : t.rate === null ? "" : t.hertz(t.rate);
  return box(node, columns.topics, { href: topicLink(t.name), name: t.label, detail, style: `topic ${t.tone ?? ""}` });
}

export function graph(shown) {
  const topics = shown.slice(0, mostTopics).map((subject) => ({ subject }));
  const [writers, readers] = [side(topics, "writers"), side(topics, "readers")];
  const height = top + 8 + rowHeight * Math.max(topics.length, writers.length, readers.length);
  arrange(topics, [writers, readers], height);
  const right = (column) => column.x + column.width;
  return svg("svg", { class: "graph", viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": "Processes and topics" },
    Object.values(columns).map((column) => svg("text", { class: "heading", x: column.x + 14, y: 26 }, column.title)),
    svg("g", null,
      writers.map((node) => [...node.edges].map(([topic, state]) => edge(right(columns.writers), node.y, columns.topics.x, topic.y, state))),
      readers.map((node) => [...node.edges].map(([topic, state]) => edge(right(columns.topics), topic.y, columns.readers.x, node.y, state)))),
    svg("g", null, topics.map(topicBox)),
    svg("g", null, writers.map((node) => applicationBox(node, columns.writers)), readers.map((node) => applicationBox(node, columns.readers))));
}
