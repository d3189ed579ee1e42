// Puts the live map in place of the static picture, where the browser can draw it.
import { Camera } from "./camera.js";
import { cityFrom, positionOf } from "./city.js";
import { showDetails } from "./details.js";
import { byId } from "./dom.js";
import { startFinder } from "./finder.js";
import { startGestures } from "./gestures.js";
import { drawLabels } from "./labels.js";
import { itemAt, layersOf } from "./layers.js";
import { showColourKeys, showSizeKeys } from "./legend.js";
import { readScene, showCaption, withSelection } from "./scene.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { unpack } from "./unpack.js";

class ParkingMap {
  #largestCapacity;

  constructor(city) {
    this.city = city;
    this.#largestCapacity = city.places.capacity.reduce((most, capacity) => Math.max(most, capacity), 1);
    this.scene = withSelection(city, readScene(city), null);
    this.camera = new Camera(byId("frame"), city.extent, {
      onMove: () => this.#draw(),
      onLoad: () => this.#listen(),
      onError: giveUp,
    });
  }

  #listen() {
    const { city, camera } = this;
    const itemNear = (pixel, tolerance) => (pixel ? itemAt(city, camera.renderer, pixel, tolerance) : null);
    startGestures(camera, {
      choose: (pixel, tolerance) => this.#choose(itemNear(pixel, tolerance)),
      point: (pixel, tolerance) => {
        const item = itemNear(pixel, tolerance);
        camera.frame.classList.toggle("over-item", Boolean(item));
        if (item) showTooltip(city, this.scene, item, pixel);
        else hideTooltip();
      },
    });
    startFinder(city, (bounds, item) => {
      camera.fit(bounds, 0.5);
      this.#choose(item);
    });
    byId("controls").addEventListener("input", () => this.select(this.scene.selected, readScene(city)));
    byId("controls").addEventListener("submit", (event) => event.preventDefault());
    camera.frame.querySelector("canvas").addEventListener("webglcontextlost", () => showAs("still"));
    this.select(null);
    byId("map").dataset.ready = "";
  }

  #choose(item) {
    this.select(item);
    if (item) this.camera.uncover(positionOf(this.city, item), byId("details"));
  }

  select(item, scene = this.scene) {
    this.scene = withSelection(this.city, scene, item);
    showCaption(this.city, this.scene);
    showColourKeys([scene.slots, scene.buildings, scene.traffic]);
    showDetails(this.city, this.scene, (driver) => {
      this.scene.followed = driver;
      this.#draw();
    });
    this.#draw();
  }

  #draw() {
    const { city, camera, scene } = this;
    hideTooltip();
    camera.renderer.setProps({ layers: layersOf(city, scene, camera.scale) });
    drawLabels(byId("labels"), city, camera);
    showSizeKeys(this.#largestCapacity, camera.scale);
  }
}

function showAs(mode) {
  byId("map").dataset.mode = mode;
}

function giveUp(error) {
  showAs("still");
  console.error(error);
}

function canDraw() {
  const probe = document.createElement("canvas").getContext("webgl2");
  return probe !== null && "DecompressionStream" in window;
}

if (canDraw()) {
  try {
    const city = cityFrom(await unpack(JSON.parse(byId("map-data").textContent)));
    showAs("live");
    // Within reach of tests, and of the browser's console.
    window.parkingMap = new ParkingMap(city);
  } catch (error) {
    giveUp(error);
  }
}
