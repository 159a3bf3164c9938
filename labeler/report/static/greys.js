// A volume's picture. The page holds a coarse copy; labeler inspect also sends slices as they are.
import { byId, data, html, onKeys } from "dom";
import { otherAxes } from "voxels";

export const greys = byId("greys") && JSON.parse(byId("greys").textContent);
const { shape } = data.drawing.volume;
const KEPT = 30;
const sharp = new Map(), busy = new Set();
let changed;

async function unpacked() {
  const voxels = new Uint8Array(greys.shape[0] * greys.shape[1] * greys.shape[2]);
  const loaded = (src) => new Promise((resolve, onerror) => {
    const sheet = Object.assign(new Image(), { onload: () => resolve(sheet), onerror, src });
  });
  let filled = 0;
  for (const sheet of await Promise.all(greys.sheets.map(loaded))) {
    const pen = new OffscreenCanvas(sheet.width, sheet.height).getContext("2d", { willReadFrequently: true });
    pen.drawImage(sheet, 0, 0);
    const pixels = pen.getImageData(0, 0, sheet.width, sheet.height).data;
    for (let i = 0; i < pixels.length; i += 4) voxels[filled++] = pixels[i];
  }
  return voxels;
}
const voxels = greys && (await unpacked());

function coarse(axis, index) {
  const [down, across] = otherAxes(axis), jumps = [greys.shape[1] * greys.shape[2], greys.shape[2], 1];
  const height = greys.shape[down], width = greys.shape[across], values = new Float32Array(height * width);
  const first = Math.floor(index / greys.strides[axis]) * jumps[axis];
  for (let row = 0, cell = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      values[cell++] = greys.values[voxels[first + row * jumps[down] + column * jumps[across]]];
    }
  }
  return { values, width, height, strides: [greys.strides[down], greys.strides[across]] };
}

// One request at a time for each axis, so that quick scrolling leaves no queue behind.
async function ask(axis, index) {
  busy.add(axis);
  const response = await fetch(`slice/${axis}/${index}`).catch(() => null);
  const content = response?.ok && (await response.arrayBuffer().catch(() => null));
  busy.delete(axis);
  if (!content) return;
  const [height, width] = otherAxes(axis).map((other) => shape[other]);
  sharp.set(`${axis} ${index}`, { values: new Float32Array(content), width, height, strides: [1, 1] });
  if (sharp.size > KEPT) sharp.delete(sharp.keys().next().value);
  changed();
}

// What tells the picture of a slice from any other. To ask for it sends for the sharp slice too,
// and then for its neighbours.
export function stateOf(axis, index) {
  if (!greys) return "";
  const key = `${axis} ${index}`, own = sharp.get(key), isSharp = sharp.delete(key);
  if (isSharp) sharp.set(key, own); // as the newest, which is kept longest
  const isWanted = (at) => at >= 0 && at < shape[axis] && !sharp.has(`${axis} ${at}`);
  const wanted = [0, 1, -1, 2, -2].map((step) => index + step).find(isWanted);
  if (data.review && wanted !== undefined && !busy.has(axis)) ask(axis, wanted);
  return `${index} ${byId("window").selectedIndex} ${isSharp ? "sharp" : "coarse"}`;
}

export function pictureOf(axis, index) {
  if (!greys) return null;
  const { values, width, height, strides } = sharp.get(`${axis} ${index}`) ?? coarse(axis, index);
  const [, low, high] = greys.windows[byId("window").selectedIndex];
  const image = new ImageData(width, height), pixels = image.data, gain = 255 / (high - low);
  for (let cell = 0, i = 0; cell < values.length; cell++, i += 4) {
    pixels[i] = pixels[i + 1] = pixels[i + 2] = (values[cell] - low) * gain;
    pixels[i + 3] = 255;
  }
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return { canvas, strides };
}

export function watchGreys(redraw) {
  changed = redraw;
  const choice = byId("window");
  if (!choice) return;
  function change(by) {
    choice.selectedIndex = (choice.selectedIndex + by) % choice.length;
    choice.blur();
    redraw();
  }
  choice.append(...greys.windows.map(([name]) => html("option", {}, name)));
  choice.addEventListener("change", () => change(0));
  onKeys({ w: () => change(1) });
}
