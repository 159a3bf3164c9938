// The part of a 2-D picture that is on show. All its panes share it.
import { byId, clamp, data, onKeys } from "dom";

const [LEFT, TOP, RIGHT, BOTTOM] = data.drawing.window;
const WIDTH = RIGHT - LEFT, HEIGHT = BOTTOM - TOP;
const CLOSEST = 40, STEP = 1.5, DRAG = 4;
export const isWide = WIDTH > 1.5 * HEIGHT;
let zoom = 1, middle = [LEFT + WIDTH / 2, TOP + HEIGHT / 2], redraw;

export function shownBox() {
  const width = WIDTH / zoom, height = HEIGHT / zoom;
  return { x: middle[0] - width / 2, y: middle[1] - height / 2, width, height };
}

export function isShown(x, y) {
  const box = shownBox();
  return x >= box.x && y >= box.y && x <= box.x + box.width && y <= box.y + box.height;
}

function look(factor, [x, y]) {
  zoom = clamp(factor, 1, CLOSEST);
  const across = WIDTH / zoom / 2, down = HEIGHT / zoom / 2;
  middle = [clamp(x, LEFT + across, RIGHT - across), clamp(y, TOP + down, BOTTOM - down)];
  redraw();
}

function zoomAt(factor, point) {
  const shrink = zoom / clamp(zoom * factor, 1, CLOSEST);
  look(zoom / shrink, point.map((at, axis) => at + (middle[axis] - at) * shrink));
}

// With `closely`, the box fills a good part of the view; otherwise it is only brought into view.
export function bringIn([left, top, right, bottom], closely) {
  const fitting = Math.min(WIDTH / (right - left), HEIGHT / (bottom - top));
  const centre = [(left + right) / 2, (top + bottom) / 2];
  if (closely) look(Math.min(fitting / 2.5, 6), centre);
  else if (!isShown(left, top) || !isShown(right, bottom)) look(Math.min(zoom, fitting), centre);
}

function pointIn(pane, event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(pane.getScreenCTM().inverse());
  return [x, y];
}

export function watchZoom(draw) {
  redraw = draw;
  const panes = byId("pictures");
  panes.addEventListener("wheel", (event) => {
    const pane = event.target.closest("svg");
    if (!pane) return;
    event.preventDefault();
    zoomAt(event.deltaY < 0 ? 1.2 : 1 / 1.2, pointIn(pane, event));
  }, { passive: false });

  let grip = null, hasDragged = false;
  panes.addEventListener("pointerdown", (event) => {
    const pane = event.target.closest("svg");
    grip = pane && { pane, point: pointIn(pane, event), x: event.clientX, y: event.clientY };
    hasDragged = false;
  });
  addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    hasDragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > DRAG;
    if (hasDragged) look(zoom, pointIn(grip.pane, event).map((at, axis) => middle[axis] + grip.point[axis] - at));
  });
  addEventListener("pointerup", () => (grip = null));
  panes.addEventListener("click", (event) => hasDragged && event.stopPropagation());

  const closer = () => zoomAt(STEP, middle);
  onKeys(
    { "+": closer, "=": closer, "-": () => zoomAt(1 / STEP, middle), 0: () => look(1, middle) },
    { closer: "+", further: "-", whole: "0" },
  );
}
