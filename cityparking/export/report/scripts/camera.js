// The deck.gl canvas, and where it looks. Coordinates are metres; `scale` is in pixels per metre.
import { clamp } from "./numbers.js";

const CLOSEST_ZOOM = 4;
const FIT_MARGIN = 0.94;
const PANEL_CLEARANCE = 10;

export class Camera {
  #view = { target: [0, 0], zoom: 0 };
  #extent;
  #onMove;

  constructor(frame, extent, { onMove, onLoad, onError }) {
    this.frame = frame;
    this.#extent = extent;
    this.#onMove = onMove;
    this.#view = this.#viewOf(extent, 1);
    this.renderer = new deck.Deck({
      canvas: frame.querySelector("canvas"),
      views: new deck.OrthographicView({ flipY: false }),
      viewState: this.#view,
      controller: { keyboard: false, scrollZoom: { speed: 0.005 } },
      // Later layers cover earlier ones; a depth test would make overlapping dots fringe.
      parameters: { depthCompare: "always" },
      getCursor: () => "inherit",
      onViewStateChange: ({ viewState: { target, zoomX, zoom } }) => this.#moveTo(target, zoomX ?? zoom),
      onResize: () => onMove(),
      onLoad,
      onError,
    });
  }

  get scale() {
    return 2 ** this.#view.zoom;
  }

  get size() {
    return [this.frame.clientWidth, this.frame.clientHeight];
  }

  get centre() {
    return this.size.map((side) => side / 2);
  }

  pixelOf([x, y]) {
    const [[middleX, middleY], { target }] = [this.centre, this.#view];
    return [middleX + (x - target[0]) * this.scale, middleY - (y - target[1]) * this.scale];
  }

  panBy(right, up) {
    const { target, zoom } = this.#view;
    this.#moveTo([target[0] + right / this.scale, target[1] + up / this.scale], zoom);
  }

  /** Move a point out from under a panel that lies on the right of the map. */
  uncover(point, panel) {
    const [frameBox, panelBox] = [this.frame, panel].map((each) => each.getBoundingClientRect());
    const [[x], room] = [this.pixelOf(point), panelBox.left - frameBox.left];
    if (panelBox.top < frameBox.bottom && x > room - PANEL_CLEARANCE) this.panBy(x - 0.7 * room, 0);
  }

  zoomBy(levels) {
    this.#moveTo(this.#view.target, this.#view.zoom + levels);
  }

  /** Show these bounds (the whole city by default), from no closer than `closestZoom`. */
  fit(bounds = this.#extent, closestZoom = 1) {
    const { target, zoom } = this.#viewOf(bounds, closestZoom);
    this.#moveTo(target, zoom);
  }

  #viewOf([west, south, east, north], closestZoom) {
    const [width, height] = this.size;
    const zoom = Math.log2(FIT_MARGIN * Math.min(width / (east - west), height / (north - south)));
    return { target: [(west + east) / 2, (south + north) / 2], zoom: Math.min(zoom, closestZoom) };
  }

  #moveTo(target, zoom) {
    const allowed = clamp(zoom, this.#viewOf(this.#extent, 1).zoom - 2, CLOSEST_ZOOM);
    // At a limit, zooming towards the pointer would slide the map instead.
    if (allowed !== zoom && allowed === this.#view.zoom) return;
    this.#view = { target: [target[0], target[1]], zoom: allowed };
    this.renderer.setProps({ viewState: this.#view });
    this.#onMove();
  }
}
