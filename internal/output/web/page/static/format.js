// Figures as people read them. An unknown one is a dash, never zero.

const known = (write) => (value) => (value === null || value === undefined ? "–" : write(value));
// digits is the one format of a measured figure, as the terminal has it too.
const digits = (n) => n.toLocaleString("en", n >= 99.95 || n === 0 ? { maximumFractionDigits: 0 } : { minimumFractionDigits: 1, maximumFractionDigits: n < 0.1 ? 2 : 1 });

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
export const percent = known((n) => `${digits(n)}%`);
export const duration = known((n) => (n >= 1 ? `${digits(n)} s` : n >= 1e-3 ? `${digits(n * 1e3)} ms` : `${digits(n * 1e6)} µs`));
export const age = known((n) => {
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([seconds]) => n >= seconds) ?? [1, "s"];
  return `${size === 1 ? Math.floor(n) : digits(n / size)} ${unit}`;
});
export const whole = known((n) => n.toLocaleString("en"));
export const plural = (n, noun) => (n === 1 ? noun : `${noun}s`);
export const count = (n, noun) => `${whole(n)} ${plural(n, noun)}`;
export const clip = (text, most) => ([...text].length > most ? `…${[...text].slice(1 - most).join("")}` : text);

// sum adds the figures that are known, and is unknown if none is.
export function sum(items, figure) {
  const values = items.map(figure).filter((value) => value !== null && value !== undefined);
  return values.length ? values.reduce((a, b) => a + b) : null;
}

// atLeast writes a sum over some writers, and marks one that is partial.
export const atLeast = (format, { uncounted }) => (value) => (value !== undefined && uncounted ? "≥ " : "") + format(value);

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
