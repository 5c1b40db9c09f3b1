// Figures as people read them. An unknown one is a dash, never zero.

const known = (write) => (value) => (value === null || value === undefined ? "–" : write(value));
const digits = (n) => n.toFixed(n >= 100 || n === 0 ? 0 : n >= 1 ? 1 : 2);

export const bytes = known((n) => {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  while (n >= 1024 && units.length > 1) {
    n /= 1024;
    units.shift();
  }
  return `${units[0] === "B" ? Math.round(n) : digits(n)} ${units[0]}`;
});
export const byteRate = known((n) => `${bytes(n)}/s`);
export const hertz = known((n) => (n >= 1e4 ? `${digits(n / 1000)} kHz` : `${digits(n)} Hz`));
export const percent = known((n) => `${n.toFixed(1)}%`);
export const whole = known((n) => n.toLocaleString("en"));
export const count = (n, noun) => `${whole(n)} ${noun}${n === 1 ? "" : "s"}`;
export const clip = (text, most) => ([...text].length > most ? `…${[...text].slice(1 - most).join("")}` : text);

// sum adds the figures that are known, and is unknown if none is.
export function sum(items, figure) {
  const values = items.map(figure).filter((value) => value !== null && value !== undefined);
  return values.length ? values.reduce((a, b) => a + b) : null;
}

// uncounted returns the writers whose traffic a sum lacks. One that has no reader sends nothing.
export const uncounted = (endpoints) => endpoints.filter((e) => e.kind === "writer" && e.matched.length > 0 && (e.samples === null || e.inexact));

// atLeast writes a sum over some endpoints, and marks one that is partial.
export const atLeast = (format, endpoints) => (value) => (value !== null && uncounted(endpoints).length ? "≥ " : "") + format(value);

// policy spells a QoS policy, or any part of one, briefly.
export function policy(value) {
  if (typeof value === "string") return value.replace(/_[A-Z]+_QOS$|_DATA_REPRESENTATION$/, "");
  if (Array.isArray(value)) return value.map(policy).join(", ");
  if (value === null || typeof value !== "object") return String(value);
  if ("sec" in value) {
    if (typeof value.sec === "string") return "infinite";
    const seconds = value.sec + value.nanosec / 1e9;
    return seconds >= 1 || seconds === 0 ? `${+seconds.toFixed(3)} s` : `${+(seconds * 1000).toFixed(3)} ms`;
  }
  const { max_blocking_time: _, ...members } = value;
  if (members.kind === "KEEP_ALL_HISTORY_QOS") delete members.depth;
  return Object.entries(members)
    .map(([name, member]) => (typeof member === "boolean" ? member && name.replace("_access", "") : policy(member)))
    .filter(Boolean)
    .join(" · ");
}
