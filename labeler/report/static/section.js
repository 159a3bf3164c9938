// The regions that one slice cuts, as paths on its grid of cells.
import { shapesIn } from "voxels";

// `fills` maps shapes, the lowest first, to the region that each belongs to, or to null.
// Each part has its `area`, its `border`, its `size` in cells, and a `spot` inside it for a name.
export function sectionOf(axis, index, fills) {
  const { cells, width, height } = shapesIn(axis, index, fills.keys());
  const owners = [];
  for (const [shape, region] of fills) owners[shape] = region ?? -1;
  for (let i = 0; i < cells.length; i++) if (cells[i] >= 0) cells[i] = owners[cells[i]];
  const ownerAt = (row, column) => (row < 0 || row >= height || column < 0 || column >= width ? -1 : cells[row * width + column]);

  const parts = new Map();
  for (let row = 0; row < height; row++) {
    for (let start = 0, stop; start < width; start = stop) {
      const region = cells[row * width + start];
      for (stop = start + 1; stop < width && cells[row * width + stop] === region; ) stop++;
      if (region < 0) continue;
      if (!parts.has(region)) parts.set(region, { area: new Path2D(), border: new Path2D(), size: 0, runs: [] });
      addRun(parts.get(region), [row, start, stop], (other, column) => ownerAt(other, column) !== region);
    }
  }
  for (const part of parts.values()) part.spot = spotIn(part);
  return { parts, ownerAt };
}

function addRun(part, run, isOutside) {
  const [row, start, stop] = run;
  const line = (x, y, toX, toY) => {
    part.border.moveTo(x, y);
    part.border.lineTo(toX, toY);
  };
  part.area.rect(start, row, stop - start, 1);
  part.size += stop - start;
  part.runs.push(run);
  line(start, row, start, row + 1);
  line(stop, row, stop, row + 1);
  for (const [beside, level] of [[row - 1, row], [row + 1, row + 1]]) {
    for (let from = start, to = start; to <= stop; to++) {
      if (to < stop && isOutside(beside, to)) continue;
      if (from < to) line(from, level, to, level);
      from = to + 1;
    }
  }
}

// The middle of a long run near the part's middle row.
function spotIn({ runs, size }) {
  const middle = runs.reduce((sum, [row, start, stop]) => sum + row * (stop - start), 0) / size;
  const merit = ([row, start, stop]) => stop - start - Math.abs(row - middle);
  const [row, start, stop] = runs.reduce((best, run) => (merit(run) > merit(best) ? run : best));
  return { x: (start + stop) / 2, y: row + 0.5 };
}
