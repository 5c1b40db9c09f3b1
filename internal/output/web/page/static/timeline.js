// What came, went and broke, the newest first.
import { html } from "./dom.js";
import { badge, nothing } from "./parts.js";

const happenings = {
  application_arrived: ["came", "good"],
  application_returned: ["came back", "good"],
  application_left: ["went", ""],
  application_lost: ["lost", "error"],
  finding_cleared: ["mended", "good"],
};

function entry({ time, kind, log }) {
  const known = Object.hasOwn(happenings, log.id) && happenings[log.id];
  const [word, tone] = kind === "gap" ? ["gap", "warning"] : known || ["broke", log.level === "error" ? "error" : "warning"];
  return html("li", null, html("time", { datetime: time }, new Date(time).toLocaleString("sv")), badge(word, tone),
    html("span", null, log.fields?.code && html("b", null, `${log.fields.code} `), log.message.replace(/^cleared: /, ""), log.host && html("span", { class: "soft" }, ` · ${log.host}`)));
}

export const loadTimeline = (get) => get("api/v1/timeline");

export function timeline({ loaded, search }) {
  const records = (loaded?.records ?? []).filter(({ log }) => `${log.message} ${log.host} ${log.fields?.code}`.toLowerCase().includes(search));
  return {
    title: "Timeline",
    content: [
      html("div", { class: "lead" }, html("h1", null, "Timeline")),
      records.length ? html("ol", { class: "card timeline" }, records.map(entry)) : nothing(loaded ? "Nothing has happened yet." : "Loading…"),
    ],
  };
}
