// The city, its drivers and their outcomes, as map_data.py describes them, with what follows from those.
//
// A place is one kerb slot, or a bay or car park with all its slots. A destination is a building, or a goal that has
// none; those are numbered after the buildings.
import { indicesOf } from "./numbers.js";

const PRICE_CODES = new Map([
  [-1, NaN],
  [-2, Infinity],
]);

export function cityFrom(data) {
  const { places, goals, buildings } = data;
  const destinationName = [...buildings.name];
  const destinationOfGoal = goals.building.map((row) => (row < 0 ? destinationName.push("") - 1 : row));
  destinationOfGoal.forEach((destination, goal) => (destinationName[destination] ||= goals.name[goal]));
  for (const outcome of data.outcomes) outcome.prices = outcome.prices.map((price) => PRICE_CODES.get(price) ?? price);
  return {
    ...data,
    destinationOfGoal,
    destinationName,
    placeOfSlot: indicesOf(places.capacity).flatMap((place) => Array(places.capacity[place]).fill(place)),
    blockCount: places.block.reduce((most, block) => Math.max(most, block), -1) + 1,
  };
}

export const pointOf = (points, index) => [points.x[index], points.y[index]];

export function lineOf(lines, index) {
  const first = lines.start[index];
  return Array.from({ length: lines.start[index + 1] - first }, (_, step) => pointOf(lines, first + step));
}

/** Give the outer rings and the holes of a destination's building. */
export function outlineOf({ buildings }, destination) {
  const rings = [];
  buildings.row.forEach((row, part) => {
    if (row !== destination) return;
    const [first, stop] = buildings.firstRing.subarray(part, part + 2);
    for (let ring = first; ring < stop; ring++) rings.push(lineOf(buildings, ring));
  });
  return rings;
}

/** Give the point that stands for a place or a destination. */
export function positionOf(city, { kind, index }) {
  if (kind === "place") return pointOf(city.places, index);
  const goal = city.destinationOfGoal.indexOf(index);
  return goal < 0 ? outlineOf(city, index)[0][0] : pointOf(city.goals, goal);
}

export function nameOf(city, { kind, index }) {
  if (kind === "place") return city.places.name[index] || (city.places.isLot[index] ? "Car park" : "Unnamed street");
  return (
    city.destinationName[index] || (index < city.buildings.name.length ? "Unnamed building" : "Unnamed destination")
  );
}

export const zoneName = ({ zones }, zone) => zones.name[zone] ?? "In no zone";

export function boundsOf(points) {
  const bounds = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    bounds[0] = Math.min(bounds[0], x);
    bounds[1] = Math.min(bounds[1], y);
    bounds[2] = Math.max(bounds[2], x);
    bounds[3] = Math.max(bounds[3], y);
  }
  return bounds;
}
