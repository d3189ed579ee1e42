// Walks along the streets, found on demand. The lengths are the model's own, so these are the model's walks.
import { lineOf, pointOf } from "./city.js";
import { Heap } from "./heap.js";
import { clamp, grouped, remembered } from "./numbers.js";

const edgesByNode = remembered((streets) => {
  const edges = [];
  for (const ends of [streets.u, streets.v]) ends.forEach((node, edge) => (edges[node] ??= []).push(edge));
  return edges;
});

/** Give `{driver, path, length}` for each of these drivers who parked, searching from the end that they share. */
export function routesOf(city, outcome, drivers, sharedKind) {
  const placeOf = (driver) => city.placeOfSlot[outcome.slot[driver]];
  const goalOf = (driver) => city.drivers.goal[driver];
  const ends = [
    [city.places, placeOf],
    [city.goals, goalOf],
  ];
  const [[origins, originOf], [targets, targetOf]] = sharedKind === "place" ? ends : ends.reverse();
  const parked = drivers.filter((driver) => outcome.slot[driver] >= 0);
  return [...grouped(parked, originOf)].flatMap(([origin, group]) => {
    const from = anchorOf(origins, origin);
    // Stored walks are rounded to the metre.
    const reach = group.reduce((longest, driver) => Math.max(longest, outcome.walk[driver]), 0) + 1;
    const reached = search(city.streets, from, reach);
    return group.map((driver) => ({
      driver,
      ...routeTo(city.streets, reached, from, anchorOf(targets, targetOf(driver))),
    }));
  });
}

function anchorOf(points, index) {
  const link = points.link[index];
  // With no link, the walk starts on the street, wherever the point is drawn.
  return { edge: points.edge[index], offset: points.offset[index], link, beyond: link ? [pointOf(points, index)] : [] };
}

/** Give both ends of an edge: the node, and its offset along the edge. */
function endsOf(streets, edge) {
  return [
    [streets.u[edge], 0],
    [streets.v[edge], streets.length[edge]],
  ];
}

/** Dijkstra's search. Each node within reach gets its `walk`, and the `leg` that ends there, from node `before`. */
function search(streets, from, reach) {
  const reached = new Map();
  const waiting = new Heap();
  for (const [node, end] of endsOf(streets, from.edge)) {
    waiting.push(from.link + Math.abs(end - from.offset), { node, leg: [from.edge, from.offset, end] });
  }
  while (waiting.size) {
    const [walk, { node, leg, before }] = waiting.pop();
    if (walk > reach) break;
    if (reached.has(node)) continue;
    reached.set(node, { walk, leg, before });
    for (const edge of edgesByNode(streets)[node]) {
      const ends = endsOf(streets, edge);
      const [[, start], [next, end]] = streets.u[edge] === node ? ends : ends.reverse();
      waiting.push(walk + streets.length[edge], { node: next, leg: [edge, start, end], before: node });
    }
  }
  return reached;
}

function routeTo(streets, reached, from, to) {
  const lastSteps = endsOf(streets, to.edge)
    .filter(([node]) => reached.has(node))
    .map(([node, end]) => ({
      walk: reached.get(node).walk + Math.abs(to.offset - end),
      leg: [to.edge, end, to.offset],
      before: node,
    }));
  if (from.edge === to.edge) {
    lastSteps.push({ walk: from.link + Math.abs(to.offset - from.offset), leg: [to.edge, from.offset, to.offset] });
  }
  const last = lastSteps.reduce((best, step) => (step.walk < best.walk ? step : best));
  const legs = [];
  for (let step = last; step; step = reached.get(step.before)) legs.unshift(step.leg);
  const path = [...from.beyond, ...legs.flatMap((leg) => partOfEdge(streets, ...leg)), ...to.beyond];
  const moves = (point, at) => at === 0 || distance(point, path[at - 1]) > 1e-3;
  return { path: path.filter(moves), length: last.walk + to.link };
}

const distance = (first, second) => Math.hypot(first[0] - second[0], first[1] - second[1]);

/** Give the line along an edge from one offset to another. */
export function partOfEdge(streets, edge, from, to) {
  if (from > to) return partOfEdge(streets, edge, to, from).reverse();
  const line = lineOf(streets, edge);
  let drawn = 0;
  const along = line.map((point, at) => (drawn += at ? distance(point, line[at - 1]) : 0));
  const [start, stop] = [from, to].map((offset) => drawn * (offset / streets.length[edge] || 0));
  const pointAt = (offset) => {
    const at = clamp(along.filter((each) => each < offset).length, 1, line.length - 1);
    const share = (offset - along[at - 1]) / (along[at] - along[at - 1]) || 0;
    return line[at - 1].map((value, axis) => value + share * (line[at][axis] - value));
  };
  return [pointAt(start), ...line.filter((_, at) => along[at] > start && along[at] < stop), pointAt(stop)];
}
