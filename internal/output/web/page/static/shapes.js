// The boxes and the arrows of a graph.
import { svg } from "./dom.js";
import { clip, hertz } from "./format.js";
import { linkStates, nodeLink } from "./system.js";

// The width of a letter, by which a box is sized before it is drawn.
export const letter = 7.1;
export const lengthOf = (text) => [...text].length;
export const worstState = (links) => linkStates.find((state) => links.some((link) => link.state === state));

export function box({ x, y, width, height }, { href, name, title, detail, style, id }) {
  const middle = y + height / 2;
  const room = Math.floor((width - 18 - (detail ? lengthOf(detail) * 6.2 + 8 : 0)) / letter + 0.01);
  return svg("a", { href, class: style, "aria-label": title, "data-box": id }, svg("title", null, title),
    svg("rect", { x, y, width, height, rx: style.startsWith("topic") ? height / 2 : 6 }),
    svg("text", { class: "name", x: x + 10, y: middle }, clip(name, room)),
    detail && svg("text", { class: "detail", x: x + width - 10, y: middle, "text-anchor": "end" }, detail));
}

export function nodeBox(place, name, style = "") {
  const { node } = place;
  const { owner } = node;
  const process = [owner.name !== node.name && `in ${owner.name}`, owner.pid && `pid ${owner.pid}`, owner.host && `on ${owner.host}`, owner.state !== "alive" && owner.state];
  const title = [node.name, ...process, ...Object.keys(node.codes ?? {})].filter(Boolean).join(", ");
  return box(place, { href: nodeLink(node.id), name, title, id: place.id, style: `node ${node.tone ?? ""} ${owner.state === "alive" ? "" : "gone"} ${style}` });
}

const middleOf = (place) => place.y + place.height / 2;

// course returns the pieces of a curve from one box to another, through its lanes. Each is four points.
function course({ from, to, lanes = [] }) {
  if (from.x < to.x + to.width && to.x < from.x + from.width) {
    // Boxes of one column are joined by a bow, on the right when it goes down.
    const down = to.y > from.y;
    const side = (place) => (down ? place.x + place.width : place.x);
    const bulge = (down ? 1 : -1) * Math.min(27, 14 + Math.abs(to.y - from.y) / 12);
    return [[[side(from), middleOf(from)], [side(from) + bulge, middleOf(from)], [side(to) + bulge, middleOf(to)], [side(to), middleOf(to)]]];
  }
  const forward = to.x > from.x;
  // What flows back runs a little lower, so that it does not cover what flows forth.
  const height = (place) => middleOf(place) + (forward || place.isLane ? 0 : 5);
  const entry = (place) => [forward ? place.x : place.x + place.width, height(place)];
  const exit = (place) => [forward ? place.x + place.width : place.x, height(place)];
  const points = [exit(from), ...lanes.flatMap((lane) => [entry(lane), exit(lane)]), entry(to)];
  return points.slice(1).map(([x, y], i) => {
    const half = (points[i][0] + x) / 2;
    return [points[i], [half, points[i][1]], [half, y], [x, y]];
  });
}

// thickness grows with each tenfold of the rate.
const thickness = (rate) => (1 + 0.75 * Math.log10(1 + Math.min(rate ?? 0, 2000))).toFixed(1);

// arrow draws an arc. It is solid only if its links were seen to work, and a broken one has a cross near its end.
export function arrow(arc, { state, rate, title, style = "" }) {
  const pieces = course(arc);
  const round = (point) => point.map(Math.round);
  const d = `M${round(pieces[0][0])}${pieces.map((piece) => `C${piece.slice(1).map(round).join(" ")}`).join("")}`;
  const last = pieces.at(-1);
  const [x, y] = round(last[3]);
  const back = Math.sign(last[2][0] - last[3][0]) * 7;
  const t = Math.max(0.5, 1 - 30 / Math.abs(last[3][0] - last[0][0]));
  const weights = [(1 - t) ** 3, 3 * (1 - t) ** 2 * t, 3 * (1 - t) * t ** 2, t ** 3];
  const crossAt = [0, 1].map((axis) => Math.round(weights.reduce((sum, weight, i) => sum + weight * last[i][axis], 0)));
  return svg("g", { class: `arrow ${state} ${style}`, "data-from": arc.from.id, "data-to": arc.to.id },
    svg("title", null, `${title}: ${state}${rate ? `, ${hertz(rate)}` : ""}`),
    svg("path", { class: "edge", d, "stroke-width": state === "broken" ? 2 : thickness(rate) }),
    svg("path", { class: "head", d: `M${x},${y}l${back},-3.5v7z` }),
    state === "broken" && [svg("circle", { cx: crossAt[0], cy: crossAt[1], r: 8 }), svg("path", { class: "cross", d: `M${crossAt[0] - 3},${crossAt[1] - 3}l6,6m0,-6l-6,6` })]);
}
