// The pointer and the keyboard on the map. Dragging and pinching are deck.gl's own.
import { byId } from "./dom.js";

const [MOUSE_TOLERANCE, COARSE_TOLERANCE] = [4, 12];
const [KEY_STEP, FINE_KEY_STEP] = [80, 8];
const LONGEST_CLICK_MOVE = 6;
const DIRECTIONS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** `point` and `choose` take a pixel and a tolerance, or nothing to let go. */
export function startGestures(camera, { point, choose }) {
  const { frame } = camera;
  const canvas = frame.querySelector("canvas");
  // deck.gl makes its canvas a tab stop of its own.
  canvas.removeAttribute("tabindex");
  const pixelOf = (event) => [event.offsetX, event.offsetY];

  let pressedAt = null;
  let pendingFrame = 0;
  canvas.addEventListener("pointerdown", (event) => {
    pressedAt = event.isPrimary && event.button === 0 ? pixelOf(event) : null;
    frame.classList.remove("by-keyboard");
  });
  canvas.addEventListener("pointerup", (event) => {
    const moved = pressedAt ? Math.hypot(...pixelOf(event).map((value, axis) => value - pressedAt[axis])) : Infinity;
    if (moved > LONGEST_CLICK_MOVE) return;
    choose(pixelOf(event), event.pointerType === "mouse" ? MOUSE_TOLERANCE : COARSE_TOLERANCE);
  });
  canvas.addEventListener("pointermove", (event) => {
    cancelAnimationFrame(pendingFrame);
    if (event.buttons || event.pointerType === "touch") return;
    const pixel = pixelOf(event);
    pendingFrame = requestAnimationFrame(() => point(pixel, MOUSE_TOLERANCE));
  });
  canvas.addEventListener("pointerleave", () => {
    cancelAnimationFrame(pendingFrame);
    point();
  });

  // The wheel scrolls the page until the reader has turned to the map.
  const keepForPage = (event) => event.ctrlKey || frame.matches(":focus-within") || event.stopPropagation();
  frame.addEventListener("wheel", keepForPage, { capture: true, passive: true });

  const actions = {
    "+": () => camera.zoomBy(1),
    "=": () => camera.zoomBy(1),
    "-": () => camera.zoomBy(-1),
    0: () => camera.fit(),
    Enter: () => choose(camera.centre, COARSE_TOLERANCE),
    Escape: () => choose(),
  };
  frame.addEventListener("keydown", (event) => {
    const direction = DIRECTIONS[event.key];
    if (event.target !== frame || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!direction && !(event.key in actions)) return;
    event.preventDefault();
    frame.classList.add("by-keyboard");
    if (direction) camera.panBy(...direction.map((sign) => sign * (event.shiftKey ? FINE_KEY_STEP : KEY_STEP)));
    else actions[event.key]();
    if (event.key !== "Enter" && event.key !== "Escape") point(camera.centre, COARSE_TOLERANCE);
  });
  frame.addEventListener("blur", () => point());
  for (const button of frame.querySelectorAll("[data-key]")) button.onclick = actions[button.dataset.key];
  byId("close-details").onclick = () => {
    choose();
    frame.focus({ preventScroll: true });
  };
  byId("details").onkeydown = (event) => event.key === "Escape" && byId("close-details").click();
}
