// What the colours mean. A colouring has `colourOf(index)`, and for the legend a `title`, a `scale` and `swatches`.
import { zoneName } from "./city.js";
import { ramp, rgb } from "./colours.js";
import { figure } from "./format.js";
import { positiveQuantile, remembered, roundUp } from "./numbers.js";
import { tally, turnedAwayByHour } from "./tally.js";

// A few extreme values must not wash out all the others.
const SHARE_ON_SCALE = 0.97;

/** Give the top of a scale that serves all outcomes, so that a colour keeps its meaning from one to the next. */
function commonTop(outcomes, valuesOf) {
  return roundUp(Math.max(...outcomes.map((outcome) => positiveQuantile(valuesOf(outcome), SHARE_ON_SCALE))));
}

// Counts get an even top, so that the middle of the legend is a whole driver.
const even = (count) => 2 * Math.ceil(count / 2);

const MEASURES = {
  occupied: ({ palette, hours }) => ({
    title: hours ? "Slots occupied, % of the time" : "Slots occupied, %",
    change: "Slots occupied, percentage points",
    stops: palette.occupancy,
    high: 1,
    factor: 100,
    bounded: true,
    ends: ["empty", "full"],
    missing: "closed",
  }),
  block: (city) => ({
    ...MEASURES.occupied(city),
    title: "Occupancy of the block or car park, %",
    change: "Occupancy of the block, percentage points",
  }),
  price: ({ palette, outcomes, priceUnit }) => ({
    title: `Price ${priceUnit}`,
    stops: palette.price,
    high: commonTop(outcomes, (outcome) => outcome.rate ?? outcome.prices),
    missing: "no price known",
  }),
  walk: ({ palette, outcomes }) => ({
    title: "Walk from the slot, metres",
    stops: palette.walk,
    high: commonTop(outcomes, (outcome) => outcome.walk),
    missing: "nobody parked",
  }),
  turnedAway: (city) => ({
    title: "Drivers turned away, by building",
    stops: city.palette.turnedAway,
    high: even(commonTop(city.outcomes, (outcome) => tally(city, outcome, null).turnedAway)),
    change: "Drivers turned away, by building",
    counts: true,
  }),
  turnedAwayInHour: (city) => ({
    ...measuresOf(city)("turnedAway"),
    high: even(commonTop(city.outcomes, (outcome) => turnedAwayByHour(city, outcome))),
  }),
};
const measuresOf = remembered((city) => remembered((name) => MEASURES[name](city)));

export function slotColouring(city, { colourBy, outcomes, tallies }) {
  if (colourBy === "source") return byKind("How the slots are known", city.places.source, city.sources);
  if (colourBy === "rules") return byKind("Rules on the signs", city.places.kindOfRule, city.kindsOfRule);
  if (colourBy === "zone") return byZone(city);
  const values = tallies.map((each, at) =>
    Float64Array.from(each[colourBy], (value, place) => (outcomes[at].closed?.[place] ? Infinity : value)),
  );
  return byMeasure(city, measuresOf(city)(colourBy), values, city.palette.difference);
}

export function buildingColouring(city, { hour, tallies }) {
  const measure = measuresOf(city)(hour === null ? "turnedAway" : "turnedAwayInHour");
  const values = tallies.map((each) => each.turnedAway);
  return byMeasure(city, measure, values, city.palette.turnedAwayDifference);
}

function byMeasure(city, measure, [values, others], differenceStops) {
  if (!others) return onScale(city, values, { ...measure, low: 0 });
  // Nothing can be said of a difference to a closed slot.
  const finite = (value) => (Number.isFinite(value) ? value : NaN);
  const change = values.map((value, index) => finite(value - others[index]));
  const top = roundUp(positiveQuantile(change.map(Math.abs), SHARE_ON_SCALE) || measure.high);
  return onScale(city, change, {
    title: measure.change ?? measure.title,
    stops: differenceStops,
    low: -top,
    high: top,
    factor: measure.factor,
    ends: measure.counts ? ["fewer", "more"] : ["lower", "higher"],
    bounded: measure.bounded && top === 1,
    missing: `${measure.missing} under one of the two`,
  });
}

function onScale({ palette }, values, { title, stops, low, high, factor = 1, bounded, ends, missing }) {
  const colour = ramp({ stops, low, high });
  const tick = (value) => `${low < 0 && value > 0 ? "+" : ""}${figure(value * factor, 0, 6)}`;
  const ticks = [low, (low + high) / 2, high].map(tick);
  if (!bounded) ticks[2] = `≥ ${ticks[2]}`;
  if (!bounded && low < 0) ticks[0] = `≤ ${ticks[0]}`;
  const swatches = [];
  if (values.includes(NaN)) swatches.push([palette.noValue, missing]);
  if (values.includes(Infinity)) swatches.push([palette.ink, "closed"]);
  return {
    title,
    scale: { stops, ticks, ends },
    swatches,
    colourOf(index) {
      if (Number.isNaN(values[index])) return rgb(palette.noValue);
      return values[index] === Infinity ? rgb(palette.ink) : colour(values[index]);
    },
  };
}

function byKind(title, kindOfPlace, kinds) {
  const present = new Set(kindOfPlace);
  return {
    title,
    swatches: kinds.filter((_, index) => present.has(index)).map(({ colour, words }) => [colour, words]),
    colourOf: (place) => rgb(kinds[kindOfPlace[place]].colour),
  };
}

function byZone(city) {
  const { places, palette } = city;
  const { series } = palette;
  const colour = (zone) => (zone < 0 ? palette.noValue : series[zone % series.length]);
  const zones = [...new Set(places.zone)].sort((first, second) => first - second);
  const fewEnough = zones.length <= series.length;
  return {
    title: fewEnough ? "Zone" : `${figure(zones.length)} zones; the colours repeat`,
    swatches: fewEnough ? zones.map((zone) => [colour(zone), zoneName(city, zone)]) : [],
    colourOf: (place) => rgb(colour(places.zone[place])),
  };
}
