// Charts of the last minutes. A point that is not known leaves a gap.
import { html, svg } from "./dom.js";

// runs returns the stretches of known points, as places in a box.
function runs(points, top, box) {
  const stretches = [[]];
  points.forEach((value, i) => {
    if (value === null) stretches.push([]);
    else stretches.at(-1).push([box.x + (box.width * i) / (points.length - 1), box.y + box.height * (1 - value / top)]);
  });
  return stretches.filter((stretch) => stretch.length);
}

function trace(points, top, box) {
  const line = (stretch) => `M${stretch.map((place) => place.map((n) => n.toFixed(1))).join("L")}h0`;
  const floor = box.y + box.height;
  const stretches = runs(points, top, box);
  return [
    svg("path", { class: "area", d: stretches.map((stretch) => `${line(stretch)}V${floor}H${stretch[0][0]}Z`).join("") }),
    svg("path", { class: "trace", d: stretches.map(line).join("") }),
  ];
}

export function sparkline(points) {
  return points && svg("svg", { class: "spark", width: 120, height: 22, "aria-hidden": "true" },
    trace(points, Math.max(...points, 1e-9) * 1.1, { x: 2, y: 2, width: 116, height: 19 }));
}

// roundUp returns the next round number, counting in units of base.
function roundUp(value, base) {
  const unit = base ** Math.max(0, Math.floor(Math.log(value) / Math.log(base)));
  const power = 10 ** Math.floor(Math.log10(value / unit));
  return unit * power * [1, 1.5, 2, 3, 4, 6, 8, 10].find((step) => unit * power * step >= value);
}

export function chart({ title, points, now, format, interval, why, base = 1000 }) {
  const caption = html("figcaption", null, title, html("b", null, format(now)));
  if (!points?.some((value) => value !== null)) {
    const words = now === null || now === undefined ? `Not observable${why ? `: ${why}` : ""}.` : "The first point comes within five seconds.";
    return html("figure", { class: "card padded chart" }, caption, html("p", { class: "soft" }, words));
  }
  // A young series fills the chart from its first minute on.
  const shown = points.slice(Math.min(points.findIndex((value) => value !== null), points.length - 13));
  const top = roundUp(Math.max(...shown) * 1.1 || 1, base);
  const box = { x: 70, y: 12, width: 480, height: 100 };
  const span = (shown.length - 1) * interval;
  return html("figure", { class: "card padded chart" }, caption,
    svg("svg", { viewBox: "0 0 560 134", role: "img", "aria-label": `${title} over the last ${span} seconds` },
      [0, 0.5, 1].map((share) => {
        const y = box.y + box.height * (1 - share);
        return [svg("line", { class: "grid", x1: box.x, x2: box.x + box.width, y1: y, y2: y }),
          svg("text", { x: box.x - 8, y: y + 4, "text-anchor": "end" }, format(top * share))];
      }),
      svg("text", { x: box.x, y: 130 }, span < 120 ? `${span} s ago` : `${Math.round(span / 60)} min ago`),
      svg("text", { x: box.x + box.width, y: 130, "text-anchor": "end" }, "now"),
      trace(shown, top, box)));
}
