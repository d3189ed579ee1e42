// Finding a street, building or car park by name.
import { boundsOf, lineOf, positionOf } from "./city.js";
import { byId, element } from "./dom.js";
import { indicesOf } from "./numbers.js";

const MOST_SUGGESTIONS = 12;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

/** Call `onFound` with the bounds of what the reader names, and with the item if it is no street. */
export function startFinder(city, onFound) {
  const [input, suggestions] = [byId("find"), byId("names")];
  const carParks = city.places.name.map((name, place) => (city.places.isLot[place] ? name : ""));
  const names = [...new Set([...city.streets.name, ...city.destinationName, ...city.goals.name, ...carParks])]
    .filter(Boolean)
    .sort();
  const keys = names.map(folded);

  function matches() {
    if (names.includes(input.value)) return [input.value];
    const words = folded(input.value).split(/\s+/);
    const found = words[0] ? indicesOf(keys).filter((index) => words.every((word) => keys[index].includes(word))) : [];
    const rank = (index) => keys[index].indexOf(words[0]) * 1000 + keys[index].length;
    return found.sort((first, second) => rank(first) - rank(second)).map((index) => names[index]);
  }

  function goTo(name) {
    const edges = indicesOf(city.streets.name).filter((edge) => city.streets.name[edge] === name);
    if (edges.length) return onFound(boundsOf(edges.flatMap((edge) => lineOf(city.streets, edge))), null);
    const destination = city.destinationOfGoal[city.goals.name.indexOf(name)] ?? city.destinationName.indexOf(name);
    const item =
      destination < 0 ? { kind: "place", index: carParks.indexOf(name) } : { kind: "destination", index: destination };
    return onFound(boundsOf([positionOf(city, item)]), item);
  }

  input.addEventListener("input", () => {
    input.setCustomValidity("");
    const options = matches().slice(0, MOST_SUGGESTIONS);
    suggestions.replaceChildren(...options.map((value) => element("option", { value })));
  });
  input.addEventListener("change", () => names.includes(input.value) && goTo(input.value));
  input.form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [best] = matches();
    if (best) return goTo((input.value = best));
    input.setCustomValidity("No street, building or car park on this map has that name.");
    return input.reportValidity();
  });
}
