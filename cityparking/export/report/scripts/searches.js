// The drivers without the app: the traffic that they make, and the way that one of them searched.
import { rgb, WHITE } from "./colours.js";
import { lineOf } from "./city.js";
import { figure } from "./format.js";
import { clamp, indicesOf, remembered } from "./numbers.js";
import { partOfEdge } from "./routes.js";

/** Give the number of searching cars on each road, in an hour or (for `null`) the whole day. */
export function trafficOf({ roads }, { legs }, hour) {
  const cars = new Float64Array(roads.length.length);
  legs?.road.forEach((road, leg) => (cars[roads.street[road]] += hour === null || legs.hour[leg] === hour));
  return cars;
}

/** Give the most cars on a road under any outcome, so that a width keeps its meaning from one to the next. */
const mostCars = remembered((city) =>
  remembered((isWholeDay) => {
    const { first, last } = city.hours;
    const hours = isWholeDay ? [null] : Array.from({ length: last - first + 1 }, (_, later) => first + later);
    const counts = city.outcomes.flatMap((outcome) => hours.map((hour) => trafficOf(city, outcome, hour)));
    return Math.max(1, ...counts.map((cars) => cars.reduce((most, each) => Math.max(most, each), 0)));
  }),
);

/** Give the traffic of the first outcome, with what its key says. */
export function cruisingTraffic(city, { outcomes, hour }) {
  const [cars, most] = [trafficOf(city, outcomes[0], hour), mostCars(city)(hour === null)];
  const words = `the widest line is ${figure(most)} ${hour === null ? "in the day" : "in an hour"}`;
  const lines = indicesOf(cars)
    .filter((road) => cars[road])
    .map((road) => ({ path: lineOf(city.roads, road), share: cars[road] / most }));
  return { title: `Cruising cars under ${outcomes[0].name}`, swatches: [[city.palette.cruising, words]], lines };
}

export function trafficLayer(city, traffic, scale) {
  return new deck.PathLayer({
    id: "cruising",
    data: traffic?.lines ?? [],
    getColor: rgb(city.palette.cruising),
    getWidth: ({ share }) => share,
    widthScale: clamp(32 * scale, 7, 40),
    widthUnits: "pixels",
    capRounded: true,
    jointRounded: true,
  });
}

/** Give the pieces of road that a driver searched, in order. */
export function searchOf({ roads }, { legs }, driver) {
  const pieces = [];
  legs?.driver.forEach((each, leg) => {
    if (each !== driver) return;
    const [road, length] = [legs.road[leg], roads.length[legs.road[leg]]];
    pieces.push({ path: partOfEdge(roads, road, legs.start[leg] * length, legs.end[leg] * length) });
  });
  return pieces;
}

/** Draw a search as a line from a white dot. */
export function searchLayers(city, pieces) {
  const colour = rgb(city.palette.search);
  const line = { data: pieces, widthUnits: "pixels", capRounded: true, jointRounded: true };
  return [
    new deck.PathLayer({ ...line, id: "search-casing", getColor: WHITE, getWidth: 7 }),
    new deck.PathLayer({ ...line, id: "search", getColor: colour, getWidth: 4 }),
    new deck.ScatterplotLayer({
      id: "search-start",
      data: pieces.slice(0, 1),
      getPosition: ({ path }) => path[0],
      getRadius: 5,
      radiusUnits: "pixels",
      getFillColor: WHITE,
      stroked: true,
      getLineColor: colour,
      getLineWidth: 2.5,
      lineWidthUnits: "pixels",
    }),
  ];
}
