// Where to put the tag with a region's name, so that it hides as little as can be.
// report/tags.py does the same for pictures, and explains the costs.
import { clamp } from "dom";

const SAMPLES = 32, CELLS = 250, REACH = 6, DISTANCE = 0.012, OWN_FREE = 7;
const sampled = new Map();

// Points around the longest line of an SVG path, and then on two rings inside it.
function samplesOf(path) {
  if (sampled.has(path)) return sampled.get(path);
  const numbers = path.slice(1, path.indexOf("Z")).split(" ").map(Number), along = [0], around = [];
  const point = (i) => numbers.slice(2 * i, 2 * i + 2);
  for (let i = 1; 2 * i < numbers.length; i++) along.push(along.at(-1) + Math.hypot(...point(i).map((at, axis) => at - point(i - 1)[axis])));
  for (let n = 0, i = 1; n < SAMPLES && along.length > 1; n++) {
    const wanted = (along.at(-1) * n) / SAMPLES;
    while (along[i] < wanted) i++;
    const share = (wanted - along[i - 1]) / (along[i] - along[i - 1] || 1);
    around.push(point(i - 1).map((at, axis) => at + share * (point(i)[axis] - at)));
  }
  const middle = [0, 1].map((axis) => around.reduce((sum, place) => sum + place[axis], 0) / SAMPLES);
  const rings = [1, 0.67, 0.33].flatMap((share) => around.map((place) => place.map((at, axis) => middle[axis] + share * (at - middle[axis]))));
  return sampled.set(path, rings).get(path);
}

// Gives a function that finds a tag its box, or null if there is no room. `taken` are boxes.
export function placer(paths, shown, taken) {
  const cell = Math.max(shown.width, shown.height) / CELLS, side = CELLS + 2, sums = new Float32Array(side * side);
  const cellOf = (x, y) => [Math.floor((x - shown.x) / cell), Math.floor((y - shown.y) / cell)];
  for (const [column, row] of paths.flatMap(samplesOf).map((place) => cellOf(...place))) {
    if (Math.min(column, row) >= 0 && Math.max(column, row) <= CELLS) sums[(row + 1) * side + column + 1]++;
  }
  for (let i = side; i < sums.length; i++) if (i % side) sums[i] += sums[i - 1] + sums[i - side] - sums[i - side - 1];

  return (path, [x, y], width, height) => {
    const own = samplesOf(path).map((place) => cellOf(...place)), moves = [];
    for (let across = -REACH; across <= REACH; across += 0.5) {
      for (let down = -REACH; down <= REACH; down += 0.5) moves.push([across * (height + width / 2 / REACH), down * height]);
    }
    let best = null, least = Infinity;
    for (const move of moves.sort((a, b) => Math.hypot(...a) - Math.hypot(...b))) {
      const journey = (DISTANCE * Math.hypot(...move)) / height;
      if (journey >= least) break;
      const left = clamp(x + move[0] - width / 2, shown.x, shown.x + shown.width - width);
      const top = clamp(y + move[1] - height / 2, shown.y, shown.y + shown.height - height);
      const [a, b] = cellOf(left, top), [c, d] = cellOf(left + width, top + height).map((at) => Math.min(at, CELLS) + 1);
      let hidden = sums[d * side + c] - sums[d * side + a] - sums[b * side + c] + sums[b * side + a];
      const under = own.flatMap(([column, row], i) => (column >= a && column < c && row >= b && row < d ? [i] : []));
      hidden -= under.length - Math.max(0, under.filter((i) => i < SAMPLES).length - OWN_FREE);
      const cost = hidden / SAMPLES + journey;
      const isApart = (other) => left + width < other.x || other.x + other.width < left || Math.abs(top - other.y) > 1.08 * height;
      if (cost < least && taken.every(isApart)) [best, least] = [{ x: left, y: top, width, height }, cost];
    }
    if (best) taken.push(best);
    return best;
  };
}
