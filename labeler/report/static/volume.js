// The stage for a volume: for each layer an overview and three linked slices, one of them large.
// picture.js says what a layer is. Here it may have `takers`: the region that gets each piece.
import { byId, clamp, data, onKeys } from "dom";
import { greys, watchGreys } from "greys";
import { mark, pick, tellRule } from "marks";
import { crossOverview, drawOverview, overviewFigure } from "overview";
import { PLANES, Slice } from "slice";

const { regions, labels, volume } = data.drawing;
const { shape, steps, keys, boxes, spots } = volume;
const WHOLE = Math.max(...shape.map((length, axis) => length * steps[axis])), STEP = 1.5;
const look = { point: shape.map((length) => length >> 1), middle: shape.map((length) => length / 2), span: Infinity };
const WHOLE_BODY = { name: "whole" };
let layers = [], views = [], overviews, large, active = PLANES[0], isDue = false;

// Shapes, the lowest first, each with its region.
function fillsOf(layer) {
  const own = keys.map((region, number) => [number, region]);
  own.sort(([, a], [, b]) => regions[b].size - regions[a].size);
  const isRival = ([, region]) => !layer.names.has(region) && regions[region].rivals.some((other) => layer.names.has(other));
  const pieces = (layer.takers ?? []).map((region, piece) => [keys.length + piece, region]);
  return new Map([...own.filter((entry) => !isRival(entry)), ...pieces]);
}

function draw() {
  isDue = false;
  for (const { view, number } of views) {
    view.draw(layers[number], look);
  }
  crossOverview(look.point);
  const under = layers.map((layer, number) => {
    const region = views.find((one) => one.number === number && one.view.plane === active).view.regionAt(look.point.map((at) => at + 0.5));
    return region === undefined ? "nothing" : labels[layer.names.get(region)] ?? layer.regions[region]?.own ?? "no name";
  });
  byId("place").textContent = `At the cross: ${[...new Set(under)].join(" → ")}`;
}

function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function moveTo(place) {
  look.point = place.map((at, axis) => clamp(Math.floor(at), 0, shape[axis] - 1));
  redraw();
}

const activeView = () => views.find(({ view }) => view.plane === active).view;

function stepSlice(by, { axis } = activeView()) {
  moveTo(look.point.with(axis, look.point[axis] + by));
}

// One of the planes, or the overview, gets most of the room. The keys go to the last large plane.
function enlarge(view) {
  large = view;
  if (view !== WHOLE_BODY) active = view;
  for (const figure of byId("slices").children) figure.classList.toggle("large", figure.classList.contains(view.name));
  redraw();
}

const IN_TURN = [WHOLE_BODY, ...PLANES];
const nextView = () => enlarge(IN_TURN[(IN_TURN.indexOf(large) + 1) % IN_TURN.length]);

function zoom(factor) {
  const { size, scale } = activeView();
  const from = factor > 1 ? Math.min(look.span, Math.min(...size) / scale) : look.span;
  look.span = from / factor > WHOLE ? Infinity : Math.max(from / factor, 8 * Math.min(...steps));
  look.middle = look.point.map((at) => at + 0.5);
  redraw();
}

function watch(view) {
  const { canvas } = view;
  let grip = null;
  const drag = (event) => {
    const place = view.placeAt(event);
    if (!grip.pans) return moveTo(place);
    for (const { axis } of view.ways) look.middle[axis] = view.middle[axis] + grip.place[axis] - place[axis];
    redraw();
  };
  canvas.addEventListener("pointerdown", (event) => {
    if (view.plane !== large) return enlarge(view.plane);
    grip = { place: view.placeAt(event), pans: event.shiftKey || event.button !== 0 };
    canvas.setPointerCapture(event.pointerId);
    drag(event);
    const region = view.regionAt(grip.place);
    if (!grip.pans && region !== undefined) pick(region, true);
  });
  canvas.addEventListener("pointermove", (event) => grip && event.buttons && drag(event));
  canvas.addEventListener("pointerup", () => (grip = null));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    if (event.ctrlKey) zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2);
    else stepSlice(Math.sign(event.deltaY), view);
  }, { passive: false });
}

function addViews() {
  views = PLANES.flatMap((plane) => layers.map((layer, number) => ({ view: new Slice(plane, layer.caption), number })));
  for (const { view } of views) watch(view);
  overviews = layers.map(overviewFigure);
  for (const figure of overviews) figure.addEventListener("click", () => enlarge(WHOLE_BODY));
  byId("slices").style.setProperty("--layers", layers.length);
  byId("slices").replaceChildren(...overviews, ...views.map(({ view }) => view.figure));
  enlarge(large ?? (layers.length > 1 || volume.hasColumn ? WHOLE_BODY : PLANES[0]));
}

// The middle of the frame may be empty, so start at a named region near the middle of them all.
function startingPoint() {
  const named = spots.filter((_, number) => layers[0].names.has(keys[number])), places = named.length ? named : spots;
  const middle = shape.map((_, axis) => places.reduce((sum, spot) => sum + spot[axis], 0) / places.length);
  const apart = (spot) => Math.hypot(...spot.map((at, axis) => (at - middle[axis]) * steps[axis]));
  return places.length ? places.reduce((best, spot) => (apart(spot) < apart(best) ? spot : best)) : look.point;
}

export function drawStage(shown) {
  const isSame = shown.length === layers.length && shown.every(({ caption }, number) => caption === layers[number].caption);
  layers = shown.map((layer) => ({ ...layer, fills: fillsOf(layer) }));
  if (!views.length) look.point = startingPoint();
  if (!isSame) addViews();
  layers.forEach((layer, number) => drawOverview(overviews[number].firstChild, layer));
  redraw();
}

export function drawRule(rule) {
  mark("pointed", rule?.regions ?? []);
  tellRule(rule);
}

// A region that a repair makes has no shape of its own, but only pieces.
function shapesOf(region) {
  const own = keys.indexOf(region);
  return own >= 0 ? [own] : [...layers.at(-1).fills].filter(([, owner]) => owner === region).map(([number]) => number);
}

export function goTo({ regions: wanted, piece, isInView }) {
  look.piece = piece === undefined ? undefined : keys.length + piece;
  const shapes = piece === undefined ? wanted.flatMap(shapesOf) : [look.piece];
  if (isInView || !shapes.length) return redraw();
  const ends = shape.map((_, axis) => shapes.flatMap((number) => boxes[number][axis]));
  const reach = Math.max(...ends.map((own, axis) => (Math.max(...own) - Math.min(...own)) * steps[axis]));
  look.middle = ends.map((own) => (Math.max(...own) + Math.min(...own)) / 2);
  look.span = Math.max(1.6 * reach, WHOLE / 6);
  moveTo(spots[shapes[0]]);
}

for (const id of ["outlines", "alone"]) byId(id).addEventListener("change", redraw);
addEventListener("resize", redraw);
watchGreys(redraw);
onKeys({
  ",": () => stepSlice(-1),
  ".": () => stepSlice(1),
  v: nextView,
  e: () => byId("alone").click(),
  o: () => byId("outlines").click(),
  "+": () => zoom(STEP),
  "=": () => zoom(STEP),
  "-": () => zoom(1 / STEP),
  0: () => zoom(0),
}, { closer: "+", further: "-", whole: "0" });

const isCoarse = ({ strides }) => strides.some((stride) => stride > 1);
byId("caveat").textContent = [
  !greys && "There is no picture; --image gives one.",
  greys && !data.review && `The picture is ${isCoarse(greys) ? "made coarser and " : ""}compressed; labeler inspect shows it as it is.`,
  isCoarse(volume) && "The outlines are made coarser, so a speck may not show.",
  volume.tilt >= 5 && `The slices are the file's own, ${volume.tilt}° off the patient's axes.`,
  !volume.placed && "The file states no orientation.",
].filter(Boolean).join(" ");
