// The shapes of a volume, as runs of voxels along its last axis. report/voxels.py packs them.
import { data } from "dom";

const { shape, strides, counts, boxes } = data.drawing.volume;
const firsts = [0];
for (const count of counts) firsts.push(firsts.at(-1) + count);
const total = firsts.at(-1);

async function inflated(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const bytes = await inflated(data.drawing.volume.runs);
const [slices, rows, starts, stops] = [0, 1, 2, 3].map((row) => {
  const values = new Uint16Array(total), low = 2 * row * total, high = low + total;
  for (let i = 0, sum = 0; i < total; i++) {
    sum = (sum + bytes[low + i] + 256 * bytes[high + i]) & 0xffff;
    values[i] = sum;
  }
  return values;
});

// A slice's rows and columns run along these axes.
export const otherAxes = (axis) => [0, 1, 2].filter((other) => other !== axis);

// Each cell has the last of the `shapes` that covers it, or -1.
export function shapesIn(axis, index, shapes) {
  const [height, width] = otherAxes(axis).map((other) => Math.ceil(shape[other] / strides[other]));
  const cells = new Int32Array(height * width).fill(-1);
  const at = Math.min(Math.round(index / strides[axis]), Math.ceil(shape[axis] / strides[axis]) - 1);
  const [along, across] = axis ? [rows, slices] : [slices, rows];
  for (const number of shapes) {
    const [low, high] = boxes[number][axis];
    if (at * strides[axis] < low || at * strides[axis] >= high) continue;
    for (let run = firsts[number]; run < firsts[number + 1]; run++) {
      if (axis === 2) {
        if (starts[run] <= at && at < stops[run]) cells[slices[run] * width + rows[run]] = number;
      } else if (along[run] === at) {
        cells.fill(number, across[run] * width + starts[run], across[run] * width + stops[run]);
      }
    }
  }
  return { cells, width, height };
}
