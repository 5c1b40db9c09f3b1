// Links: what was seen of each writer and reader, stage by stage.
import { html } from "./dom.js";
import { count, whole } from "./format.js";
import { badge, heading, ownerOf } from "./parts.js";
import { mostRows } from "./table.js";

const stages = ["compatible", "discovered", "matched", "written", "sent", "arrived", "taken"];
const worstFirst = ["broken", "unverified", "idle", "delivering"];
const tones = { broken: "error", unverified: "warning", idle: "good", delivering: "good" };

export const coverageOf = ({ links, unverified }) => `${whole(links - unverified)} of ${count(links, "link")} verified`;

// chain marks the stages that were shown, down to the first that fails.
function chain(link) {
  const failed = link.state === "broken" ? stages.indexOf(link.stage) : stages.length;
  const shown = stages.indexOf(link.shown ?? link.stage);
  return html("ol", { class: "chain" }, stages.slice(0, failed + 1).map((stage, i) => {
    if (i === failed) return html("li", null, badge(`✗ ${stage}`, "error"));
    return html("li", null, i <= shown ? badge(`✓ ${stage}`, "good") : badge(`? ${stage}`));
  }));
}

const nameOf = (e) => (e ? ownerOf(e) : "a writer on another host");

// linkChains is what `ddsmond why` says of a topic.
export function linkChains(name, readers, system) {
  const links = readers.flatMap((reader) => (reader.links ?? []).map((link) => ({ ...link, reader })));
  links.sort((a, b) => worstFirst.indexOf(a.state) - worstFirst.indexOf(b.state));
  return links.length > 0 && [
    heading("Links", `as in ddsmond why ${name}`),
    html("section", { class: "card links", "aria-label": "Links" }, links.slice(0, mostRows).map((link) =>
      html("article", null,
        html("h3", null, badge(link.state, tones[link.state]), nameOf(link.reader), html("span", { class: "soft" }, " from "), nameOf(system.endpoints.get(link.writer))),
        chain(link),
        html("p", { class: "soft" }, link.reason)))),
  ];
}
