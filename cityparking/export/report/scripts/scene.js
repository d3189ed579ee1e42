// From the state of the controls to everything that is drawn.
import { buildingColouring, slotColouring } from "./colourings.js";
import { byId } from "./dom.js";
import { timeSpan } from "./format.js";
import { routesOf } from "./routes.js";
import { cruisingTraffic } from "./searches.js";
import { driversOf, tally } from "./tally.js";

/** Give the one or two outcomes that the controls name, their tallies, and the colourings of slots and buildings. */
export function readScene(city) {
  const { shown, against, colourBy, turnedAway, cruising, hour, wholeDay } = byId("controls").elements;
  const chosen = new Set([shown?.value ?? "0", against?.value].filter(Boolean));
  const scene = {
    outcomes: [...chosen].flatMap((index) => city.outcomes[index] ?? []),
    colourBy: colourBy.value,
    hour: hour && !wholeDay.checked ? Number(hour.value) : null,
  };
  scene.tallies = scene.outcomes.map((outcome) => tally(city, outcome, scene.hour));
  scene.slots = slotColouring(city, scene);
  scene.buildings = turnedAway?.checked ? buildingColouring(city, scene) : null;
  scene.traffic = cruising?.checked ? cruisingTraffic(city, scene) : null;
  return scene;
}

/** Add the drivers of the chosen place or destination, and their walks, under the first outcome. */
export function withSelection(city, scene, selected) {
  const [outcome] = scene.outcomes;
  const drivers = selected && outcome ? driversOf(city, outcome, selected, scene.hour) : [];
  const routes = drivers.length ? routesOf(city, outcome, drivers, selected.kind) : [];
  return { ...scene, selected, drivers, routes, followed: null };
}

/** Say in words what the map shows. */
export function showCaption(city, { outcomes, hour }) {
  const period = city.hours && (hour === null ? "whole day" : timeSpan(hour, hour + 1));
  byId("caption").textContent = [outcomes.map(({ name }) => name).join(" minus "), period].filter(Boolean).join(", ");
  if (!city.hours) return;
  const slider = byId("controls").elements.hour;
  const sliderPeriod = timeSpan(Number(slider.value), Number(slider.value) + 1);
  slider.disabled = hour === null;
  slider.setAttribute("aria-valuetext", sliderPeriod);
  byId("period").textContent = sliderPeriod;
}
