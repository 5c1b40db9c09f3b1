// The page of one node: its neighbours, and its topics.
import { html } from "./dom.js";
import { whole } from "./format.js";
import { neighbourGraph } from "./graph.js";
import { figures, findingCards, heading, linkTo, nothing } from "./parts.js";
import { visibleTopics } from "./system.js";
import { mostSparklines, topicTable } from "./topics.js";

// topicsOf returns the visible topics that any of some nodes uses.
export function topicsOf(state, nodes) {
  const used = new Set(nodes.flatMap((n) => [...n.writes, ...n.reads]));
  return visibleTopics(state).filter((t) => used.has(t));
}

export function nodePage(state, id) {
  const { system } = state;
  const node = system.nodes.get(id);
  if (!node) return { title: id, content: [html("h1", null, id), nothing("This node is not running now.")] };
  const { owner } = node;
  const topics = topicsOf(state, [node]);
  const concerns = (f) => Object.hasOwn(node.codes ?? {}, f.code) || topics.some((t) => t.name === f.topic);
  return {
    title: node.name,
    subjects: topics.slice(0, mostSparklines).map((t) => t.name),
    content: [
      html("div", { class: "lead" },
        html("div", null, html("h1", null, node.name), html("p", { class: "soft" }, "in ", linkTo(owner), owner.pid && ` · pid ${owner.pid}`, owner.host && ` · on ${owner.host}`)),
        figures([["writes or calls", whole(node.writes.length)], ["reads or serves", whole(node.reads.length)]])),
      findingCards(owner.findings.filter(concerns), system),
      neighbourGraph([node], topics),
      heading("Topics"),
      topicTable(state, topics),
    ],
  };
}
