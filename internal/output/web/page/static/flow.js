// The graph in full, for a few nodes: each topic stands between its writers and its readers.
import { svg } from "./dom.js";
import { count } from "./format.js";
import { layOut } from "./layers.js";
import { arrow, box, lengthOf, letter, nodeBox, worstState } from "./shapes.js";
import { isCall, topicLink } from "./system.js";

const height = 28;
const mostLetters = 34;
// A topic with more ends than this joins much of the system, as /tf does, and its working links would hide all others.
const crowd = 12;

export const isCrowded = (t) => t.writers.length + t.readers.length > crowd;
const widthOf = (name) => Math.min(lengthOf(name), mostLetters) * letter + 20;
const detailOf = (t) => (isCall(t) ? t.kind : t.rate === undefined ? "" : t.hertz);

// A Picture collects boxes and arcs. side lets a node stand on both sides of the one in focus.
class Picture {
  places = new Map();
  arcs = [];

  place(id, more) {
    if (!this.places.has(id)) this.places.set(id, { id, height, ...more });
    return this.places.get(id);
  }

  node(node, side = "") {
    return this.place(`node ${side} ${node.id}`, { node, width: widthOf(node.name) });
  }

  // The room for the rate is fixed, so that nothing moves when a rate changes.
  topic(topic, side = "") {
    return this.place(`topic ${side} ${topic.name}`, { topic, width: widthOf(topic.label) + (detailOf(topic) ? 64 : 0) });
  }

  // A writer may serve its other readers well, so its arrow is broken only if all its links are.
  writes(node, topic, links) {
    const state = worstState(links.filter((link) => link.state === "delivering")) ?? worstState(links.filter((link) => link.state !== "broken"));
    this.arcs.push({ from: node, to: topic, topic: topic.topic, state: state ?? worstState(links), sharers: topic.topic.writers.length });
  }

  reads(topic, node, links) {
    this.arcs.push({ from: topic, to: node, topic: topic.topic, state: worstState(links), sharers: 1 });
  }

  draw(room, focused) {
    const places = [...this.places.values()];
    const size = layOut(places, this.arcs, room);
    const arrows = this.arcs.map((arc) => arrow(arc, { state: arc.state ?? "unmatched", rate: arc.sharers === 1 ? arc.topic.rate : undefined, title: arc.topic.label }));
    const boxes = places.map((place) => (place.node ? nodeBox(place, place.node.name, focused?.has(place.node) && "focused") : topicBox(place)));
    return { ...size, content: [svg("g", null, arrows), svg("g", null, boxes)] };
  }
}

function topicBox(place) {
  const t = place.topic;
  const title = `${t.label}, ${t.types.join(", ")}, ${count(t.writers.length, "writer")}, ${count(t.readers.length, "reader")}`;
  return box(place, { href: topicLink(t.name), name: t.label, title, detail: detailOf(t), id: place.id, style: `topic ${t.tone ?? ""}` });
}

const from = (links, node) => links.filter((link) => link.from === node);
const to = (links, node) => links.filter((link) => link.to === node);

export function flowOf(nodes, topics, room) {
  const picture = new Picture();
  for (const node of nodes) picture.node(node);
  for (const t of topics) {
    for (const node of t.writers) picture.writes(picture.node(node), picture.topic(t), from(t.links, node));
    for (const node of t.readers) picture.reads(picture.topic(t), picture.node(node), to(t.links, node));
  }
  return picture.draw(room);
}

// neighboursOf draws some nodes in the middle, with what they read on the left and what they write on the right.
export function neighboursOf(nodes, topics, room) {
  const picture = new Picture();
  const focused = new Set(nodes);
  const worthShowing = (t, links) => !isCrowded(t) || worstState(links) === "broken";
  for (const node of nodes) picture.node(node);
  for (const t of topics) {
    const incoming = t.links.filter((link) => focused.has(link.to));
    const outgoing = t.links.filter((link) => focused.has(link.from));
    const readers = t.readers.filter((node) => focused.has(node));
    const writers = t.writers.filter((node) => focused.has(node));
    for (const node of readers) picture.reads(picture.topic(t, "in"), picture.node(node), to(incoming, node));
    for (const node of writers) picture.writes(picture.node(node), picture.topic(t, "out"), from(outgoing, node));
    for (const node of readers.length ? t.writers : []) {
      if (t.writers.length === 1 || worthShowing(t, from(incoming, node))) picture.writes(picture.node(node, "in"), picture.topic(t, "in"), from(incoming, node));
    }
    for (const node of writers.length ? t.readers : []) {
      if (t.readers.length === 1 || worthShowing(t, to(outgoing, node))) picture.reads(picture.topic(t, "out"), picture.node(node, "out"), to(outgoing, node));
    }
  }
  return picture.draw(room, focused);
}
