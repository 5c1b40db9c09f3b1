// The graph of a large system: nodes alone, in a card for each namespace or host.
import { svg } from "./dom.js";
import { isCrowded } from "./flow.js";
import { clip, sum } from "./format.js";
import { mean, ranked } from "./layers.js";
import { arrow, letter, nodeBox, worstState } from "./shapes.js";

// Cards stand on a grid of columns, which is as wide as there is room. Each column holds one column of nodes.
const leastPitch = 200;
const cardGap = 12;
const inset = 22;
const rowHeight = 27;
const nodeHeight = 21;
const titleHeight = 30;
// A namespace with more nodes than this is split by the namespaces below it.
const mostInNamespace = 40;

function byNamespace(nodes, depth = 1) {
  const namespaceOf = (n) => (n.name.startsWith("/") ? n.name.split("/").slice(0, -1).slice(0, depth + 1).join("/") || "/" : "outside ROS");
  return [...Map.groupBy(nodes, namespaceOf)].flatMap(([name, members]) =>
    (members.length > mostInNamespace && members.some((n) => n.name.split("/").length > depth + 2) ? byNamespace(members, depth + 1) : [[name, members]]));
}

export const groupings = { namespace: byNamespace, host: (nodes) => [...Map.groupBy(nodes, (n) => n.owner.host ?? "unknown host")] };

// arcsOf joins the links between each two nodes into one arc.
function arcsOf(places, topics) {
  const links = topics.flatMap((t) => t.links.filter((link) => link.state === "broken" || (!isCrowded(t) && link.from !== link.to)));
  const pairs = Map.groupBy(links, (link) => `${link.from.id}\n${link.to.id}`);
  return [...pairs.values()].map((all) => ({ from: places.get(all[0].from), to: places.get(all[0].to), links: all }));
}

// fill puts a card's nodes in its columns, in the order of their flow, and each near those that feed it.
function fill(card, arcs, { columns, pitch }) {
  const inner = arcs.filter((arc) => arc.from.card === card && arc.to.card === card);
  const ranks = ranked(card.places, inner);
  const ordered = card.places.toSorted((a, b) => ranks.get(a) - ranks.get(b));
  // Most cards take two columns, so that they stack with no holes.
  card.span = ordered.length <= 3 ? 1 : ordered.length <= mostInNamespace ? 2 : columns;
  const rows = Math.ceil(ordered.length / card.span);
  card.width = card.span * pitch - cardGap;
  card.height = titleHeight + rows * rowHeight + 4;
  for (let column = 0; column < card.span; column++) {
    const places = ordered.slice(column * rows, (column + 1) * rows);
    const feeding = (place) => inner.filter((arc) => arc.to === place && arc.from.column < column).map((arc) => arc.from.row);
    const wanted = new Map(places.map((place, row) => [place, feeding(place).length ? mean(feeding(place)) : row]));
    places.sort((a, b) => wanted.get(a) - wanted.get(b)).forEach((place, row) => Object.assign(place, { column, row }));
  }
}

// stack puts each card as high as it fits, and of like places near the cards that it exchanges most with.
function stack(cards, arcs, { columns, pitch }) {
  const skyline = new Array(columns).fill(0);
  for (const card of cards.toSorted((a, b) => b.span - a.span || b.height - a.height)) {
    const partners = arcs.flatMap(({ from, to }) => (from.card === card ? [to.card] : to.card === card ? [from.card] : [])).filter((other) => other.x !== undefined);
    const choices = skyline.slice(0, columns - card.span + 1).map((_, at) => ({ at, top: Math.max(...skyline.slice(at, at + card.span)) }));
    const waste = ({ at, top }) => mean(skyline.slice(at, at + card.span).map((height) => top - height));
    const distance = ({ at }) => (partners.length ? mean(partners.map((other) => Math.abs(other.x - at * pitch))) : at);
    const cost = (choice) => choice.top + waste(choice) + distance(choice) / 50;
    const best = choices.reduce((a, b) => (cost(b) < cost(a) ? b : a));
    card.x = best.at * pitch;
    card.y = best.top;
    skyline.fill(best.top + card.height + cardGap, best.at, best.at + card.span);
    for (const place of card.places) {
      place.width = pitch - cardGap - 2 * inset;
      place.x = card.x + inset + place.column * pitch;
      place.y = card.y + titleHeight + place.row * rowHeight;
    }
  }
  return { width: Math.max(...cards.map((card) => card.x + card.width)), height: Math.max(...skyline) - cardGap };
}

function cardShape({ x, y, width, height, name, places }) {
  return svg("g", { class: "group" }, svg("rect", { x, y, width, height, rx: 10 }),
    svg("text", { class: "title", x: x + inset, y: y + 16 }, clip(name, Math.floor((width - 60) / letter))),
    svg("text", { class: "detail", x: x + width - inset, y: y + 16, "text-anchor": "end" }, String(places.length)));
}

function arcShape(arc) {
  const topics = [...new Set(arc.links.map((link) => link.topic))];
  const state = worstState(arc.links);
  const named = arc.links.filter((link) => link.state === state).map((link) => link.topic.label);
  return arrow(arc, {
    state, rate: sum(topics, (t) => (t.writers.length === 1 ? t.rate : null)), style: arc.from.card === arc.to.card ? "" : "far",
    title: `${arc.from.node.name} → ${arc.to.node.name}, ${named.slice(0, 4).join(", ")}${named.length > 4 ? ", …" : ""}`,
  });
}

export function groupsOf(nodes, topics, grouping, room) {
  const sorted = nodes.toSorted((a, b) => (a.id < b.id ? -1 : 1));
  const places = new Map(sorted.map((node) => [node, { id: `node ${node.id}`, node, height: nodeHeight }]));
  const cards = groupings[grouping](sorted).map(([name, members]) => ({ name, places: members.map((node) => places.get(node)) }));
  for (const card of cards) for (const place of card.places) place.card = card;
  const arcs = arcsOf(places, topics);
  const columns = 2 * Math.max(1, Math.floor(room / (2 * leastPitch)));
  const grid = { columns, pitch: Math.max(leastPitch, Math.floor((room + cardGap) / columns)) };
  for (const card of cards) fill(card, arcs, grid);
  const size = stack(cards, arcs, grid);
  const shortName = ({ node, card }) => (node.name.startsWith(`${card.name}/`) ? node.name.slice(card.name.length + 1) : node.name);
  const isBroken = (arc) => worstState(arc.links) === "broken";
  return {
    ...size,
    content: [
      svg("g", null, cards.map(cardShape)),
      svg("g", null, arcs.filter((arc) => !isBroken(arc)).map(arcShape)),
      svg("g", null, [...places.values()].map((place) => nodeBox(place, shortName(place)))),
      svg("g", null, arcs.filter(isBroken).map(arcShape)),
    ],
  };
}
