// The panel for the chosen place or destination: its facts, then its drivers.
import { nameOf } from "./city.js";
import { byId, element, tableRow } from "./dom.js";
import { factsAbout, money } from "./facts.js";
import { counted, figure, metres, NO_FIGURE, timeSpan } from "./format.js";
import { timesOf } from "./tally.js";

const MOST_ROWS = 200;

/** Fill the panel. `follow` is called with the driver whose row is pointed at or focused, and then with null. */
export function showDetails(city, scene, follow) {
  const { selected, drivers, outcomes } = scene;
  byId("details").hidden = !selected;
  if (!selected) return;
  const parts = factsAbout(city, scene, selected);
  if (drivers.length) {
    const heads = ["Driver", selected.kind === "place" ? "Walks to" : "Parks at", "Walk", "Pays"];
    const rows = inOrder(city, outcomes[0], drivers)
      .slice(0, MOST_ROWS)
      .map((driver) => {
        const [enter, leave] = [() => follow(driver), () => follow(null)];
        const events = { onpointerenter: enter, onfocus: enter, onpointerleave: leave, onblur: leave };
        return tableRow("td", driverCells(city, outcomes[0], selected, driver), { tabIndex: 0, ...events });
      });
    const cut = drivers.length > MOST_ROWS ? `; the first ${figure(MOST_ROWS)} are listed` : "";
    const caption = element("caption", {}, `${counted(drivers.length, "driver")} under ${outcomes[0].name}${cut}`);
    parts.push(element("table", { className: "drivers" }, caption, tableRow("th", heads), ...rows));
  }
  byId("details-body").replaceChildren(...parts);
}

/** Sort by the clock if there is one, and else by the walk. Those turned away come last. */
function inOrder(city, outcome, drivers) {
  const key = city.hours ? city.drivers.arrival : outcome.walk;
  const isAway = (driver) => outcome.slot[driver] < 0;
  return [...drivers].sort((first, second) => isAway(first) - isAway(second) || key[first] - key[second]);
}

/** Say what became of a driver who did not park. */
function fateOf(city, outcome, driver) {
  if (!city.hours) return "turned away";
  if (city.drivers.isResident[driver]) return "parked far off";
  if (outcome.pricedOut[driver]) return "priced out";
  return outcome.gaveUp?.[driver] ? "gave up" : "went elsewhere";
}

function driverCells(city, outcome, selected, driver) {
  const { number, goal } = city.drivers;
  const slot = outcome.slot[driver];
  const when = city.hours ? element("small", {}, timeSpan(...timesOf(city.drivers, outcome, driver))) : null;
  const minutes = 60 * (outcome.search?.[driver] ?? 0);
  const searched = minutes ? element("small", {}, `searched ${figure(minutes, 1)} min`) : null;
  const where = (words) => element("span", {}, words, when, searched);
  if (slot < 0) return [String(number[driver]), where(fateOf(city, outcome, driver)), NO_FIGURE, NO_FIGURE];
  const otherEnd =
    selected.kind === "place"
      ? { kind: "destination", index: city.destinationOfGoal[goal[driver]] }
      : { kind: "place", index: city.placeOfSlot[slot] };
  const paid = outcome.paid?.[driver] ?? outcome.prices[slot];
  return [String(number[driver]), where(nameOf(city, otherEnd)), metres(outcome.walk[driver]), money(city, paid)];
}
