// The resources of the classes that users bring.
import { html } from "./dom.js";
import { count } from "./format.js";
import { heading } from "./parts.js";
import { table } from "./table.js";

export function resourceList({ system, search }) {
  const resources = system.view.resources.filter((r) => r.path.toLowerCase().includes(search));
  const valueOf = (value) => (value === null || value === undefined ? "–" : typeof value === "string" ? value : JSON.stringify(value));
  const sortKey = (value) => (typeof value === "number" || value === null ? value : valueOf(value));
  const columnOf = (element) => [element, (r) => valueOf(r.elements[element]), "", (r) => sortKey(r.elements[element])];
  return {
    title: "Resources",
    content: [
      html("h1", null, count(resources.length, "resource")),
      [...Map.groupBy(resources, (r) => r.class)].map(([name, members]) => [
        heading(name),
        table([["Path", (r) => r.path], ...Object.keys(members[0].elements).map(columnOf)], members),
      ]),
    ],
  };
}
