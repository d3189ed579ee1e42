// One outcome summed up by place, block and destination, over an hour or (for the hour `null`) the whole day.

/** Give when a driver takes her slot and when she leaves it. A search puts both off, and she may cut her stay. */
export function timesOf({ arrival, leaves }, outcome, driver) {
  const search = outcome.search?.[driver] ?? 0;
  return [arrival[driver] + search, leaves[driver] + search - outcome.cut[driver]];
}

/** Give the share of the period for which a driver holds her slot, or would if she had one. */
function presence({ drivers, hours }, outcome, driver, hour) {
  if (!hours) return 1;
  const [from, to] = hour === null ? [hours.first, hours.last + 1] : [hour, hour + 1];
  const [comes, leaves] = timesOf(drivers, outcome, driver);
  return Math.max(0, Math.min(leaves, to) - Math.max(comes, from)) / (to - from);
}

// Where demand grows, some drivers come on one side of the change only.
const DID_NOT_COME = -2;

function arrivesIn({ drivers }, outcome, driver, hour) {
  return outcome.slot[driver] !== DID_NOT_COME && (hour === null || Math.floor(drivers.arrival[driver]) === hour);
}

/** Give those who park at a place during the period, or who come for a destination in it. */
export function driversOf(city, outcome, { kind, index }, hour) {
  const belongs =
    kind === "place"
      ? (driver) => city.placeOfSlot[outcome.slot[driver]] === index && presence(city, outcome, driver, hour) > 0
      : (driver) => city.destinationOfGoal[city.drivers.goal[driver]] === index && arrivesIn(city, outcome, driver, hour);
  const found = [];
  for (let driver = 0; driver < (outcome.slot?.length ?? 0); driver++) if (belongs(driver)) found.push(driver);
  return found;
}

/** The mean of what was added for each index, and NaN where nothing was. */
class Means {
  constructor(length) {
    this.sum = new Float64Array(length);
    this.weight = new Float64Array(length);
  }

  add(index, sum, weight = 1) {
    this.sum[index] += sum;
    this.weight[index] += weight;
  }

  values() {
    return this.sum.map((sum, index) => sum / this.weight[index]);
  }
}

export function tally(city, outcome, hour) {
  const { places, drivers } = city;
  const taken = new Float64Array(places.capacity.length);
  const [walk, paid] = [new Means(taken.length), new Means(taken.length)];
  const wanted = new Float64Array(city.destinationName.length);
  const [turnedAway, walkThere] = [new Float64Array(wanted.length), new Means(wanted.length)];

  outcome.slot?.forEach((slot, driver) => {
    if (arrivesIn(city, outcome, driver, hour)) {
      const destination = city.destinationOfGoal[drivers.goal[driver]];
      wanted[destination]++;
      if (slot < 0) turnedAway[destination]++;
      else walkThere.add(destination, outcome.walk[driver]);
    }
    const share = slot < 0 ? 0 : presence(city, outcome, driver, hour);
    if (share === 0) return;
    const place = city.placeOfSlot[slot];
    taken[place] += share;
    walk.add(place, outcome.walk[driver]);
    if (outcome.rate) paid.add(place, share * outcome.rate[driver], share);
  });

  const blocks = new Means(city.blockCount);
  const room = (place) => (outcome.closed?.[place] ? 0 : places.capacity[place]);
  taken.forEach((slots, place) => blocks.add(places.block[place], slots, room(place)));
  const blockOccupancy = blocks.values();
  const prices = outcome.rate ? paid.values() : meanPrices(city, outcome.prices);
  return {
    taken,
    occupied: taken.map((slots, place) => slots / places.capacity[place]),
    block: places.block.map((block) => blockOccupancy[block] || 0),
    price: prices.map((price, place) => (outcome.closed?.[place] ? Infinity : price)),
    walk: walk.values(),
    wanted,
    turnedAway,
    walkThere: walkThere.values(),
  };
}

/** Give the mean over the open slots of each place, or infinity where all are closed. */
function meanPrices(city, prices) {
  const open = new Means(city.places.capacity.length);
  const closed = new Float64Array(open.sum.length);
  prices.forEach((price, slot) => {
    if (price === Infinity) closed[city.placeOfSlot[slot]]++;
    else if (price >= 0) open.add(city.placeOfSlot[slot], price);
  });
  return open.values().map((price, place) => (closed[place] === city.places.capacity[place] ? Infinity : price));
}

/** Give the number turned away for each destination and hour that has any. */
export function turnedAwayByHour(city, outcome) {
  const counts = new Map();
  outcome.slot.forEach((slot, driver) => {
    if (slot !== -1) return;
    const key = `${city.destinationOfGoal[city.drivers.goal[driver]]} ${Math.floor(city.drivers.arrival[driver])}`;
    counts.set(key, (counts.get(key) ?? 0) + 1);
  });
  return Float64Array.from(counts.values());
}
