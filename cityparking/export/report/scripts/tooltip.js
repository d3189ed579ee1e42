// The facts that follow the pointer, or the crosshair.
import { byId } from "./dom.js";
import { factsAbout } from "./facts.js";
import { clamp } from "./numbers.js";

const GAP_TO_POINTER = 14;

export function hideTooltip() {
  byId("tooltip").hidden = true;
}

export function showTooltip(city, scene, item, [x, y]) {
  const tooltip = byId("tooltip");
  tooltip.replaceChildren(...factsAbout(city, scene, item));
  tooltip.hidden = false;
  const beside = (pointer, size, room) => {
    const after = pointer + GAP_TO_POINTER;
    return `${clamp(after + size < room ? after : pointer - GAP_TO_POINTER - size, 0, room - size)}px`;
  };
  const frame = tooltip.parentElement;
  tooltip.style.left = beside(x, tooltip.offsetWidth, frame.clientWidth);
  tooltip.style.top = beside(y, tooltip.offsetHeight, frame.clientHeight);
}
