// The keys to colours, sizes and distances.
import { byId, element, styled } from "./dom.js";
import { counted, figure, metres } from "./format.js";
import { radiusPerRootSlot } from "./layers.js";
import { roundDown } from "./numbers.js";

const LONGEST_SCALE_BAR = 120;
const LARGEST_KEY_RADIUS = 13;

export function showColourKeys(colourings) {
  byId("colour-keys").replaceChildren(...colourings.filter(Boolean).map(colourKey));
}

function colourKey({ title, scale, swatches }) {
  const spread = (texts) => element("div", { className: "ticks" }, ...texts.map((text) => element("span", {}, text)));
  const swatch = ([colour, words]) => element("li", {}, styled("swatch", { background: colour }), words);
  const key = element("div", { className: "key" }, element("strong", {}, title));
  if (scale) {
    key.append(
      styled("ramp", { background: `linear-gradient(to right, ${scale.stops.join(", ")})` }),
      spread(scale.ticks),
    );
    if (scale.ends) key.append(spread([scale.ends[0], "", scale.ends[1]]));
  }
  key.append(element("ul", { className: "swatches" }, ...swatches.map(swatch)));
  return key;
}

export function showSizeKeys(largestCapacity, scale) {
  const length = roundDown(LONGEST_SCALE_BAR / scale);
  byId("scale-bar").style.width = `${length * scale}px`;
  byId("scale-bar").textContent = length < 1000 ? metres(length) : `${figure(length / 1000)} km`;

  const capacity = roundDown(Math.min(largestCapacity, (LARGEST_KEY_RADIUS / radiusPerRootSlot(scale)) ** 2));
  const diameter = `${2 * Math.sqrt(capacity) * radiusPerRootSlot(scale)}px`;
  byId("size-key").hidden = !(capacity >= 20);
  byId("size-sample").replaceChildren(
    styled("circle", { width: diameter, height: diameter }),
    counted(capacity, "slot"),
  );
}
