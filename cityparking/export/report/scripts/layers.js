// The layers that show an outcome, and what is under the pointer.
import { groundLayers, outlineLayer, partsOf, zoneLayers } from "./background.js";
import { outlineOf, pointOf, positionOf } from "./city.js";
import { rgb, WHITE } from "./colours.js";
import { clamp, indicesOf, remembered } from "./numbers.js";
import { searchLayers, searchOf, trafficLayer } from "./searches.js";

const marksOf = remembered(({ places, goals }) => {
  const all = indicesOf(places.capacity);
  const isSized = (place) => places.isLot[place] || places.capacity[place] > 1;
  return {
    kerbs: all.filter((place) => !isSized(place)),
    // The largest are drawn first, so that none hides another.
    sized: all.filter(isSized).sort((first, second) => places.capacity[second] - places.capacity[first]),
    doors: indicesOf(goals.building).filter((goal) => goals.building[goal] < 0),
  };
});

const kerbRadius = (scale) => clamp(2.8 * scale ** 0.6, 0.8, 7);

/** Give the pixels of radius for each square root of a slot, so that a circle's area shows its capacity. */
export const radiusPerRootSlot = (scale) => clamp(0.95 * Math.sqrt(scale), 0.2, 1.2);

/** Give every layer, for a `scale` in pixels per metre. */
export function layersOf(city, { outcomes, colourBy, slots, buildings, traffic, selected, routes, followed }, scale) {
  const { places, palette } = city;
  const marks = marksOf(city);
  const fillOf = (destination) => buildings?.colourOf(destination) ?? rgb(palette.building);
  const dots = { radiusUnits: "pixels", lineWidthUnits: "pixels", pickable: true };
  const slotDots = {
    ...dots,
    getPosition: (place) => pointOf(places, place),
    getFillColor: slots.colourOf,
    updateTriggers: { getFillColor: [slots] },
  };
  return [
    ...groundLayers(city, scale),
    new deck.SolidPolygonLayer({
      id: "buildings",
      data: partsOf(city.buildings),
      positionFormat: "XY",
      pickable: true,
      getFillColor: ({ row }) => fillOf(row),
      updateTriggers: { getFillColor: [buildings] },
    }),
    outlineLayer(city, scale),
    ...(city.zones ? zoneLayers(city, colourBy === "zone") : []),
    ...(city.roads ? [trafficLayer(city, traffic, scale)] : []),
    new deck.ScatterplotLayer({
      ...dots,
      id: "doors",
      data: marks.doors,
      getPosition: (goal) => pointOf(city.goals, goal),
      getFillColor: (goal) => fillOf(city.destinationOfGoal[goal]),
      updateTriggers: { getFillColor: [buildings] },
      radiusScale: 1.5 * kerbRadius(scale),
      stroked: true,
      getLineColor: rgb(palette.mutedInk),
      lineWidthScale: clamp(scale, 0.4, 1),
    }),
    new deck.ScatterplotLayer({ ...slotDots, id: "kerbs", data: marks.kerbs, radiusScale: kerbRadius(scale) }),
    new deck.ScatterplotLayer({
      ...slotDots,
      id: "sized",
      data: marks.sized,
      getRadius: (place) => Math.sqrt(places.capacity[place]),
      radiusScale: radiusPerRootSlot(scale),
      radiusMinPixels: 1.3 * kerbRadius(scale),
      stroked: true,
      getLineColor: WHITE,
      lineWidthScale: clamp(2 * scale, 0.4, 1),
    }),
    ...(selected ? selectionLayers(city, selected, routes, followed) : []),
    ...(city.roads && followed !== null ? searchLayers(city, searchOf(city, outcomes[0], followed)) : []),
  ];
}

function selectionLayers(city, selected, routes, followed) {
  const ink = rgb(city.palette.ink);
  const line = (id, data, getColor, getWidth) =>
    new deck.PathLayer({ id, data, getColor, getWidth, widthUnits: "pixels", capRounded: true, jointRounded: true });
  const ring = (id, data, getRadius, getFillColor) =>
    new deck.ScatterplotLayer({
      id,
      data,
      getPosition: (point) => point,
      getRadius,
      getFillColor,
      radiusUnits: "pixels",
      stroked: true,
      getLineColor: WHITE,
      getLineWidth: 1.5,
      lineWidthUnits: "pixels",
    });
  const outline = selected.kind === "place" ? [] : outlineOf(city, selected.index).map((path) => ({ path }));
  const chosen = routes.filter(({ driver }) => driver === followed);
  const farEnds = routes.map(({ path }) => path.at(-1));
  return [
    line("chosen-outline", outline, ink, 2),
    line("walk-casings", routes, WHITE, 4),
    line("walks", routes, ink, 1.75),
    line("followed-walk", chosen, rgb(city.palette.highlight), 5),
    ring("walk-ends", farEnds, 3.5, ink),
    ring("chosen", [positionOf(city, selected)], 7, rgb(city.palette.highlight)),
  ];
}

/** Give the place or destination at a pixel, or null. Slots are small, so a near miss counts for them. */
export function itemAt(city, renderer, [x, y], tolerance) {
  const dot = renderer.pickObject({ x, y, radius: tolerance, layerIds: ["kerbs", "sized", "doors"] });
  if (dot?.layer.id === "doors") return { kind: "destination", index: city.destinationOfGoal[dot.object] };
  if (dot) return { kind: "place", index: dot.object };
  const building = renderer.pickObject({ x, y, layerIds: ["buildings"] });
  return building && { kind: "destination", index: building.object.row };
}
