// The layers that never change: water, railways, streets and the outlines of buildings.
import { rgb } from "./colours.js";
import { remembered } from "./numbers.js";

// Finer lines would only darken the map from further away than this, in pixels per metre.
const DETAIL_SCALE = 0.45;

const verticesOf = remembered(({ x, y }) => new Float32Array(2 * x.length).map((_, at) => (at % 2 ? y : x)[at >> 1]));

/** Give each part of some polygons as deck.gl takes it, with the `row` of its shape. */
export const partsOf = remembered((polygons) => {
  const { start, firstRing } = polygons;
  return Array.from(polygons.row, (row, part) => {
    const [first, ...later] = Array.from(start.subarray(firstRing[part], firstRing[part + 1] + 1), (at) => 2 * at);
    const positions = verticesOf(polygons).subarray(first, later.pop());
    return { row, polygon: { positions, holeIndices: later.map((at) => at - first) } };
  });
});

const pathsOf = remembered((lines) =>
  Array.from(lines.start.subarray(1), (stop, row) => ({
    row,
    path: verticesOf(lines).subarray(2 * lines.start[row], 2 * stop),
  })),
);

const streetsByRank = remembered((streets) =>
  remembered((rank) => pathsOf(streets).filter(({ row }) => streets.rank[row] === rank)),
);

export function groundLayers({ areas, streets, streetStyles }, scale) {
  const ground = new deck.SolidPolygonLayer({
    id: "areas",
    data: partsOf(areas),
    positionFormat: "XY",
    getFillColor: ({ row }) => rgb(areas.colour[row]),
  });
  const lines = streetStyles.map(
    ({ colour, width, leastPixels, isDetail }, rank) =>
      new deck.PathLayer({
        id: `streets-${rank}`,
        data: streetsByRank(streets)(rank),
        visible: !isDetail || scale > DETAIL_SCALE / 2,
        positionFormat: "XY",
        getColor: rgb(colour),
        getWidth: width,
        widthMinPixels: leastPixels,
        capRounded: true,
        jointRounded: true,
      }),
  );
  return [ground, ...lines];
}

/** Give a tariff's zones: their borders, and a tint of each one's colour if the slots show their zones. */
export function zoneLayers({ zones, palette }, isTinted) {
  const shared = { positionFormat: "XY", widthUnits: "pixels" };
  return [
    new deck.SolidPolygonLayer({
      ...shared,
      id: "zones",
      data: partsOf(zones),
      visible: isTinted,
      opacity: 0.04,
      getFillColor: ({ row }) => rgb(palette.series[row % palette.series.length]),
    }),
    new deck.PathLayer({ ...shared, id: "borders", data: pathsOf(zones), getColor: rgb(palette.ink), getWidth: 1.25 }),
  ];
}

export function outlineLayer({ buildings, palette }, scale) {
  return new deck.PathLayer({
    id: "outlines",
    data: pathsOf(buildings),
    visible: scale > DETAIL_SCALE,
    positionFormat: "XY",
    getColor: rgb(palette.buildingEdge),
    getWidth: 0.6,
    widthUnits: "pixels",
  });
}
