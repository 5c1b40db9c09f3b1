// Both sides' QoS of a topic, a column for each kind of endpoint, with what clashes marked.
import { html } from "./dom.js";
import { count, policy } from "./format.js";
import { badge, ownerOf } from "./parts.js";

const mostColumnsPerSide = 5;

// The policies that decide whether data flows always show. The rest do where they differ or clash.
const always = ["reliability", "durability", "history", "deadline", "liveliness", "partition"];
const others = ["ownership", "ownership_strength", "latency_budget", "destination_order", "presentation", "representation", "lifespan", "time_based_filter"];
const usual = ["SHARED", "0", "0 s", "BY_RECEPTION_TIMESTAMP", "INSTANCE", "XCDR", "XCDR, XCDR2", "infinite", "–"];

function valueOf(e, row) {
  if (row === "type") return e.ros?.type ?? e.type ?? "–";
  if (row === "domain") return String(e.domain ?? "–");
  if (e.qos?.[row]) return policy(e.qos[row]) || "(default)";
  return { partition: e.qos && "(default)", history: "not announced" }[row] ?? "–";
}

function clashingRows(f) {
  const whole = { type_mismatch: "type", partition_mismatch: "partition", domain_mismatch: "domain" }[f.code];
  const policies = f.code === "qos_incompatible" ? f.evidence.policies ?? [] : [];
  return whole ? [whole] : policies.map((p) => p.policy.toLowerCase().replace("data_", ""));
}

function columnsOf(endpoints, rows) {
  const columns = new Map();
  for (const e of endpoints) {
    const values = new Map(rows.map((row) => [row, valueOf(e, row)]));
    const key = JSON.stringify([...values.values(), Boolean(e.broken)]);
    if (!columns.has(key)) columns.set(key, { kind: e.kind, values, endpoints: [], clashes: new Map() });
    const column = columns.get(key);
    column.endpoints.push(e);
    for (const f of e.findings) for (const row of clashingRows(f)) column.clashes.set(row, f);
  }
  return [...columns.values()].sort((a, b) => b.clashes.size - a.clashes.size).slice(0, mostColumnsPerSide);
}

function title(column, style) {
  const owners = [...new Map(column.endpoints.map((e) => [`${e.application} ${e.ros?.node}`, e])).values()];
  return html("th", { scope: "col", class: style }, badge(column.kind === "writer" ? "offers" : "asks for"), " ",
    owners.slice(0, 2).map((owner, i) => [i ? ", " : "", ownerOf(owner)]), owners.length > 2 && ` and ${count(owners.length - 2, "other")}`);
}

export function qosTable(topic) {
  const rows = ["type", "domain", ...always, ...others];
  const [writers, readers] = [columnsOf(topic.writers, rows), columnsOf(topic.readers, rows)];
  const columns = [...writers, ...readers];
  const matters = (row) => row === "type" || always.includes(row) ||
    columns.some((c) => c.clashes.has(row) || (row === "domain" ? topic.domains.length > 1 : !usual.includes(c.values.get(row))));
  const divider = (column) => (column === readers[0] ? "first-reader" : "");
  const cell = (column, row) => {
    const f = column.clashes.get(row);
    const detail = f?.evidence.member ? ` (member ${f.evidence.member})` : "";
    return html("td", { class: `${divider(column)} ${f ? `clash ${f.severity}` : ""}`.trim() }, f && "✗ ", column.values.get(row), detail);
  };
  return html("div", { class: "card scroll" }, html("table", { class: "qos" },
    html("thead", null, html("tr", null, html("th", { scope: "col" }, "Policy"), columns.map((column) => title(column, divider(column))))),
    html("tbody", null, rows.filter(matters).map((row) =>
      html("tr", null, html("th", { scope: "row" }, row.replaceAll("_", " ")), columns.map((column) => cell(column, row)))))));
}
