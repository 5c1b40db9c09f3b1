// Zooms and pans the graph, and lights up what the pointer is on. It listens on the document, since the graph is drawn anew.

const most = 8;
const camera = { zoom: 1, x: 0, y: 0 };
let pointed = null;
let drag = null;
let dragged = false;

const graphOf = (event) => event.target.closest?.("svg.graph");

// aim applies the camera to the graph on the page.
export function aim() {
  const graph = document.querySelector("svg.graph");
  if (!graph) return;
  const { width, height } = graph.viewBox.baseVal;
  camera.x = Math.min(0, Math.max(camera.x, width * (1 - camera.zoom)));
  camera.y = Math.min(0, Math.max(camera.y, height * (1 - camera.zoom)));
  graph.firstChild.setAttribute("transform", `translate(${camera.x} ${camera.y}) scale(${camera.zoom})`);
  graph.classList.toggle("zoomed", camera.zoom > 1);
  light(graph);
}

function light(graph) {
  const near = new Set([pointed]);
  for (const arrow of graph.querySelectorAll(".arrow")) {
    const { from, to } = arrow.dataset;
    const touches = from === pointed || to === pointed;
    arrow.classList.toggle("lit", touches);
    if (touches) near.add(from).add(to);
  }
  const boxes = [...graph.querySelectorAll("[data-box]")];
  for (const box of boxes) box.classList.toggle("lit", near.has(box.dataset.box));
  graph.classList.toggle("pointing", boxes.some((box) => box.dataset.box === pointed));
}

export function resetCamera() {
  Object.assign(camera, { zoom: 1, x: 0, y: 0 });
  pointed = null;
}

// zoomAt keeps one point of the screen where it is.
function zoomAt(graph, factor, clientX, clientY) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(graph.getScreenCTM().inverse());
  const zoom = Math.min(most, Math.max(1, camera.zoom * factor));
  camera.x = x - ((x - camera.x) * zoom) / camera.zoom;
  camera.y = y - ((y - camera.y) * zoom) / camera.zoom;
  camera.zoom = zoom;
  aim();
}

// The wheel alone scrolls the page. A pinch on a touchpad comes as the wheel with Ctrl.
document.addEventListener("wheel", (event) => {
  if (!graphOf(event) || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  zoomAt(graphOf(event), Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 150), event.clientX, event.clientY);
}, { passive: false });

document.addEventListener("click", (event) => {
  if (dragged && graphOf(event)) event.preventDefault();
  const factor = event.target.closest?.("[data-zoom]")?.dataset.zoom;
  if (!factor) return;
  const graph = document.querySelector("svg.graph");
  const { left, right, top, bottom } = graph.getBoundingClientRect();
  zoomAt(graph, Number(factor), (left + right) / 2, (Math.max(top, 0) + Math.min(bottom, innerHeight)) / 2);
});

document.addEventListener("pointerdown", (event) => {
  const graph = graphOf(event);
  dragged = false;
  drag = graph && { scale: graph.getScreenCTM().a, clientX: event.clientX, clientY: event.clientY, x: camera.x, y: camera.y };
});
document.addEventListener("pointermove", ({ clientX, clientY }) => {
  if (!drag) return;
  dragged ||= Math.hypot(clientX - drag.clientX, clientY - drag.clientY) > 4;
  camera.x = drag.x + (clientX - drag.clientX) / drag.scale;
  camera.y = drag.y + (clientY - drag.clientY) / drag.scale;
  aim();
});
for (const type of ["pointerup", "pointercancel"]) document.addEventListener(type, () => (drag = null));
document.addEventListener("dragstart", (event) => graphOf(event) && event.preventDefault());

for (const type of ["pointerover", "focusin"]) {
  document.addEventListener(type, (event) => {
    const now = event.target.closest?.("[data-box]")?.dataset.box ?? null;
    if (now === pointed || drag) return;
    pointed = now;
    aim();
  });
}
