// What is known of one place or destination, as the tooltip and the panel show it.
import { nameOf, zoneName } from "./city.js";
import { element, tableRow } from "./dom.js";
import { counted, figure, metres, percent } from "./format.js";

export const money = (city, price) => (price === Infinity ? "closed" : figure(price, city.moneyDecimals));

export function factsAbout(city, { outcomes, tallies }, item) {
  const [subtitle, rows] = (item.kind === "place" ? placeFacts : destinationFacts)(city, item.index);
  const table = element("table", { className: "facts" });
  if (outcomes.length > 1) table.append(tableRow("th", ["", ...outcomes.map(({ name }) => name)]));
  table.append(...rows.map(([label, read]) => tableRow("td", [label, ...tallies.map(read)])));
  return [element("h3", {}, nameOf(city, item)), element("p", { className: "quiet" }, subtitle), table];
}

function placeFacts(city, place) {
  const { places, hours, drivers } = city;
  const capacity = places.capacity[place];
  const what = places.isLot[place] ? "Car park" : capacity > 1 ? "Kerb bay" : "Kerb";
  const subtitle = [`${what}, ${counted(capacity, "slot")}`, city.sources[places.source[place]].words];
  if (places.rules[place]) subtitle.push(places.rules[place]);
  if (places.zone) subtitle.push(zoneName(city, places.zone[place]));
  const occupied = ({ taken, occupied }) => {
    if (hours) return percent(occupied[place]);
    return capacity > 1 ? `${figure(taken[place])} of ${figure(capacity)}` : taken[place] ? "yes" : "no";
  };
  const isMean = hours || capacity > 1;
  const rows = [
    drivers && ["Occupied", occupied],
    drivers && !places.isLot[place] && ["Block occupied", ({ block }) => percent(block[place])],
    city.outcomes.length && [hours ? "Price an hour" : "Price", ({ price }) => money(city, price[place])],
    drivers && [isMean ? "Mean walk" : "Walk", ({ walk }) => metres(walk[place])],
  ];
  return [subtitle.join(" · "), rows.filter(Boolean)];
}

function destinationFacts(city, destination) {
  const goal = city.destinationOfGoal.indexOf(destination);
  if (goal < 0) return ["Nobody drives here in the model", []];
  const rows = [
    ["Drivers", ({ wanted }) => figure(wanted[destination])],
    ["Turned away", ({ turnedAway }) => figure(turnedAway[destination])],
    ["Mean walk", ({ walkThere }) => metres(walkThere[destination])],
  ];
  return [`Destination · use: ${city.goals.use[goal]}`, city.drivers ? rows : []];
}
