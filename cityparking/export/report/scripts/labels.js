// Street names, drawn on a plain canvas above the map in the reader's own fonts.
import { lineOf } from "./city.js";
import { grouped, indicesOf, remembered } from "./numbers.js";

const LABEL_FONT = "500 11px system-ui, sans-serif";
const LEAST_LABEL_SCALE = 0.75;
const PIXELS_BETWEEN_REPEATS = 420;

/** Give the spots where a name may stand: long streets first, and on each its long straight pieces first. */
const spotsOf = remembered((streets) => {
  const named = indicesOf(streets.name).filter((edge) => streets.name[edge]);
  const byStreet = [...grouped(named, (edge) => streets.name[edge])].map(([name, edges]) => {
    const total = edges.reduce((sum, edge) => sum + streets.length[edge], 0);
    const spots = edges.flatMap((edge) => piecesOf(lineOf(streets, edge)));
    return { name, total, spots: spots.sort((first, second) => second.length - first.length) };
  });
  return byStreet.sort((first, second) => second.total - first.total);
});

function piecesOf(line) {
  return line.slice(1).map(([x, y], at) => {
    const [east, north] = [x - line[at][0], y - line[at][1]];
    return { point: [x - east / 2, y - north / 2], length: Math.hypot(east, north), angle: -Math.atan(north / east) };
  });
}

export function drawLabels(canvas, { streets, palette }, camera) {
  const [width, height] = camera.size;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const { scale, centre } = camera;
  if (scale < LEAST_LABEL_SCALE) return;
  const pen = canvas.getContext("2d");
  Object.assign(pen, { font: LABEL_FONT, textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  Object.assign(pen, { fillStyle: palette.ink, strokeStyle: palette.land, lineWidth: 3.5 });
  const [originX, originY] = camera.pixelOf([0, 0]);
  const placed = [];
  for (const { name, total, spots } of spotsOf(streets)) {
    const radius = pen.measureText(name).width / 2 + 6;
    if (total * scale < 3 * radius) continue;
    for (const { point, length, angle } of spots) {
      if (length * scale < radius / 2) break;
      const [x, y] = [originX + point[0] * scale, originY - point[1] * scale];
      if (Math.abs(x - centre[0]) > centre[0] - radius || Math.abs(y - centre[1]) > centre[1] - radius) continue;
      const room = (other) => (other.name === name ? PIXELS_BETWEEN_REPEATS : other.radius + radius);
      if (placed.some((other) => Math.hypot(other.x - x, other.y - y) < room(other))) continue;
      placed.push({ name, x, y, radius });
      pen.setTransform(
        new DOMMatrix()
          .scale(devicePixelRatio)
          .translate(x, y)
          .rotate((angle * 180) / Math.PI),
      );
      pen.strokeText(name, 0, 0);
      pen.fillText(name, 0, 0);
    }
  }
}
