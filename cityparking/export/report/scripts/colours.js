// From the palette's hex colours and scales to what deck.gl draws.
import { clamp, remembered } from "./numbers.js";

export const WHITE = [255, 255, 255];
export const rgb = remembered((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));

/** Give a function from a value to its colour. Values beyond `low` and `high` take the colour of that end. */
export function ramp({ stops, low, high }) {
  return (value) => {
    const position = clamp((value - low) / (high - low), 0, 1) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const [from, to] = [rgb(stops[below]), rgb(stops[below + 1])];
    return from.map((channel, at) => channel + (position - below) * (to[at] - channel));
  };
}
