// The resources of the classes that users bring.
import { html } from "./dom.js";
import { count } from "./format.js";
import { heading, table } from "./parts.js";

export function resourceList({ system, search }) {
  const resources = system.report.resources.filter((r) => r.path.toLowerCase().includes(search));
  const valueOf = (value) => (value === null || value === undefined ? "–" : typeof value === "string" ? value : JSON.stringify(value));
  return {
    title: "Resources",
    content: [
      html("h1", null, count(resources.length, "resource")),
      [...Map.groupBy(resources, (r) => r.class)].map(([name, members]) => [
        heading(name),
        table([["Path", (r) => r.path], ...Object.keys(members[0].elements).map((element) => [element, (r) => valueOf(r.elements[element])])], members),
      ]),
    ],
  };
}
