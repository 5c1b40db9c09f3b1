// Lays a directed graph out from left to right. A box has a width and a height, and gets x and y for its top left corner.
// An arc has from and to, and gets the points that it passes between them.

const columnGap = 64;
const rowGap = 20;
const sweeps = 6;

export const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;

// ranked returns the column of each box, such that as many arcs as can be point to the right.
export function ranked(boxes, arcs) {
  const leaving = Map.groupBy(arcs, (arc) => arc.from);
  const entering = Map.groupBy(arcs, (arc) => arc.to);
  const order = [];
  const visited = new Set();
  const visit = (box) => {
    if (visited.has(box)) return;
    visited.add(box);
    for (const arc of leaving.get(box) ?? []) visit(arc.to);
    order.push(box);
  };
  // The search starts at the sources, so that the arcs which close a circle are the ones that point back.
  const need = (box) => (entering.get(box)?.length ?? 0) / (1 + (leaving.get(box)?.length ?? 0));
  boxes.toSorted((a, b) => need(a) - need(b)).forEach(visit);
  const ranks = new Map();
  for (const box of order.toReversed()) {
    const before = (entering.get(box) ?? []).filter((arc) => ranks.has(arc.from));
    ranks.set(box, Math.max(0, ...before.map((arc) => ranks.get(arc.from) + 1)));
  }
  // A box with nothing before it moves up to what it feeds.
  for (const box of order) {
    const after = (leaving.get(box) ?? []).map((arc) => ranks.get(arc.to)).filter((rank) => rank > ranks.get(box));
    if (after.length && after.length >= (entering.get(box)?.length ?? 0)) ranks.set(box, Math.min(...after) - 1);
  }
  return ranks;
}

// pack puts the boxes of a column in order, each as near to the height that it wants as its neighbours allow.
function pack(column, wanted) {
  column.sort((a, b) => wanted.get(a) - wanted.get(b));
  const runs = [];
  let offset = 0;
  for (const box of column) {
    let run = { boxes: [[box, offset]], sum: wanted.get(box) - box.height / 2 - offset };
    offset += box.height + rowGap;
    while (runs.length && runs.at(-1).sum / runs.at(-1).boxes.length >= run.sum / run.boxes.length) {
      const above = runs.pop();
      run = { boxes: [...above.boxes, ...run.boxes], sum: above.sum + run.sum };
    }
    runs.push(run);
  }
  for (const run of runs) for (const [box, at] of run.boxes) box.y = run.sum / run.boxes.length + at;
}

// layered places one connected part with its corner at the origin, and returns its size.
function layered(boxes, arcs) {
  const ranks = ranked(boxes, arcs);
  const columns = Array.from({ length: Math.max(...ranks.values()) + 1 }, () => []);
  const neighbours = new Map(boxes.map((box) => [box, []]));
  for (const box of boxes) columns[ranks.get(box)].push(box);
  // An arc that skips columns holds a lane in each, so that it passes behind no box.
  for (const arc of arcs) {
    const step = Math.sign(ranks.get(arc.to) - ranks.get(arc.from));
    arc.lanes = [];
    for (let rank = ranks.get(arc.from) + step; rank !== ranks.get(arc.to); rank += step) {
      const lane = { height: 2, isLane: true };
      arc.lanes.push(lane);
      columns[rank].push(lane);
      neighbours.set(lane, []);
    }
    const chain = [arc.from, ...arc.lanes, arc.to];
    chain.slice(1).forEach((box, i) => {
      neighbours.get(box).push(chain[i]);
      neighbours.get(chain[i]).push(box);
    });
  }
  const middle = (box) => box.y + box.height / 2;
  for (const column of columns) pack(column, new Map(column.map((box) => [box, 0])));
  for (let sweep = 0; sweep < 2 * sweeps; sweep++) {
    const forward = sweep % 2 === 0;
    const inTurn = forward ? columns : columns.toReversed();
    inTurn.forEach((column, i) => {
      // Early sweeps look one way, which undoes crossings. Late ones look both ways, which straightens.
      const pulling = (box) => neighbours.get(box).filter((other) => sweep >= sweeps || inTurn[i - 1]?.includes(other));
      pack(column, new Map(column.map((box) => [box, pulling(box).length ? mean(pulling(box).map(middle)) : middle(box)])));
    });
  }
  const all = columns.flat();
  const top = Math.min(...all.map((box) => box.y));
  let x = 0;
  for (const column of columns.filter((each) => each.length)) {
    const width = Math.max(...column.map((box) => box.width ?? 0));
    for (const box of column) {
      if (box.isLane) box.width = width;
      box.x = x + (width - box.width) / 2;
      box.y -= top;
    }
    x += width + columnGap;
  }
  return { all, width: x - columnGap, height: Math.max(...all.map((box) => box.y + box.height)) };
}

function connectedParts(boxes, arcs) {
  const partOf = new Map(boxes.map((box) => [box, [box]]));
  for (const { from, to } of arcs) {
    const kept = partOf.get(from);
    const joined = partOf.get(to);
    if (kept === joined) continue;
    kept.push(...joined);
    for (const box of joined) partOf.set(box, kept);
  }
  return [...new Set(partOf.values())].map((part) => [part, arcs.filter((arc) => partOf.get(arc.from) === part)]);
}

// layOut places each connected part, the largest first, in rows that are about as wide as room. It returns the size of all.
export function layOut(boxes, arcs, room) {
  const parts = connectedParts(boxes, arcs).map((part) => layered(...part)).sort((a, b) => b.all.length - a.all.length);
  const limit = Math.max(room, ...parts.map((part) => part.width));
  const size = { width: 0, height: 0 };
  let x = 0;
  let y = 0;
  for (const part of parts) {
    if (x + part.width > limit) {
      x = 0;
      y = size.height + 2 * rowGap;
    }
    for (const box of part.all) {
      box.x += x;
      box.y += y;
    }
    size.width = Math.max(size.width, x + part.width);
    size.height = Math.max(size.height, y + part.height);
    x += part.width + columnGap;
  }
  return size;
}
