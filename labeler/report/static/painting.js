// What a slice shows over its picture. `grid` leads from a section's cells to the screen.
import { shorten } from "dom";
import { colourOf, marked } from "marks";

const LEAST_NAMED = 250; // square pixels on screen

function moved(path, grid) {
  const result = new Path2D();
  result.addPath(path, grid);
  return result;
}

export function drawParts(pen, grid, parts, layer, opacity) {
  for (const [region, { area, border }] of parts) {
    const label = layer.names.get(region), isSelected = marked.selected.includes(region);
    const strength = isSelected ? 1.5 : label === undefined ? 0.4 : 1;
    pen.fillStyle = pen.strokeStyle = colourOf(label);
    pen.globalAlpha = opacity * strength;
    pen.fill(moved(area, grid));
    pen.globalAlpha = Math.min(1, strength);
    pen.lineWidth = isSelected ? 2 : 1;
    pen.stroke(moved(border, grid));
  }
  pen.globalAlpha = 1;
}

export function drawPiece(pen, grid, { border }) {
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.5 });
  pen.stroke(moved(border, grid));
}

export function drawNames(pen, grid, parts, layer) {
  Object.assign(pen, { font: "11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#000", lineWidth: 3, lineJoin: "round" });
  const cellArea = Math.abs(grid.a * grid.d - grid.b * grid.c), taken = [];
  const weight = ([region, { size }]) => size * cellArea * (marked.selected.includes(region) ? 10 : 1);
  const named = [...parts].filter((part) => weight(part) > LEAST_NAMED).sort((a, b) => weight(b) - weight(a));
  for (const [region, { spot }] of named) {
    const text = shorten(layer.text(region, true) ?? "", 24), { width } = pen.measureText(text);
    const { x, y } = grid.transformPoint(spot);
    const collides = (other) => Math.abs(other.y - y) < 13 && 2 * Math.abs(other.x - x) < other.width + width;
    if (!text || taken.some(collides)) continue;
    taken.push({ x, y, width });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

// It leaves its middle free, where the eye is.
export function drawCross(pen, [x, y], [width, height]) {
  const gap = 14;
  Object.assign(pen, { strokeStyle: "#ffffff66", lineWidth: 1 });
  pen.stroke(new Path2D(`M0 ${y}H${x - gap}M${x + gap} ${y}H${width}M${x} 0V${y - gap}M${x} ${y + gap}V${height}`));
}
