// From the base map's coordinates to pixels, with zooming and panning.

import { button, html } from "./dom.js";

/** @import {Point} from "./types.js" */
/** @import {Box} from "./layout.js" */

const MOST_ZOOM = 64;
const KEY_STRIDE = 60;
/** A graph of a few nodes is not enlarged beyond this many pixels to an edge. */
const LONGEST_COMPUTED_EDGE = 90;

export class Camera {
  zoom = 1;
  /** @type {Point} */
  shift = [0, 0];

  /**
   * The function that fits `box` into the picture, and then zooms and pans.
   * @param {Box} box
   * @param {{width: number, height: number, margin: number}} picture
   * @param {boolean} hasPositions
   * @returns {(point: Point) => Point}
   */
  projection(box, { width, height, margin }, hasPositions) {
    const space = (/** @type {number} */ pixels) => Math.max(pixels - 2 * margin, 1);
    const fit = Math.min(space(width) / (box.right - box.left), space(height) / (box.bottom - box.top));
    const scale = this.zoom * (hasPositions && Number.isFinite(fit) ? fit : Math.min(fit, LONGEST_COMPUTED_EDGE));
    const x0 = (box.left + box.right) / 2;
    const y0 = (box.top + box.bottom) / 2;
    return ([x, y]) => [(x - x0) * scale + width / 2 + this.shift[0], (y - y0) * scale + height / 2 + this.shift[1]];
  }

  /**
   * @param {number} factor
   * @param {Point} still The pixel, from the middle, that stays where it is.
   */
  zoomBy(factor, still = [0, 0]) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    const moved = (/** @type {0 | 1} */ axis) => still[axis] + ((this.shift[axis] - still[axis]) * zoom) / this.zoom;
    this.shift = zoom === 1 ? [0, 0] : [moved(0), moved(1)];
    this.zoom = zoom;
  }

  /**
   * @param {number} dx
   * @param {number} dy
   */
  panBy(dx, dy) {
    if (this.zoom > 1) this.shift = [this.shift[0] + dx, this.shift[1] + dy];
  }

  /**
   * Lets the pointer and the keyboard move the camera, and returns buttons that do so too.
   * @param {SVGSVGElement} surface
   * @param {() => void} moved
   */
  controls(surface, moved) {
    /** @type {Record<string, () => void>} */
    const keys = {
      "+": () => this.zoomBy(1.5),
      "=": () => this.zoomBy(1.5),
      "-": () => this.zoomBy(1 / 1.5),
      0: () => this.zoomBy(0),
      ArrowLeft: () => this.panBy(KEY_STRIDE, 0),
      ArrowRight: () => this.panBy(-KEY_STRIDE, 0),
      ArrowUp: () => this.panBy(0, KEY_STRIDE),
      ArrowDown: () => this.panBy(0, -KEY_STRIDE),
    };
    const press = (/** @type {string} */ key) => {
      keys[key]();
      moved();
    };
    surface.tabIndex = 0;
    surface.addEventListener("keydown", (event) => {
      if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      press(event.key);
    });
    surface.addEventListener("wheel", (event) => {
      // The wheel alone scrolls the page. A pinch on a touch pad arrives with ctrlKey.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const { left, top, width, height } = surface.getBoundingClientRect();
      this.zoomBy(1.004 ** -event.deltaY, [event.clientX - left - width / 2, event.clientY - top - height / 2]);
      moved();
    });
    surface.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1) return;
      this.panBy(event.movementX, event.movementY);
      moved();
    });
    const control = (/** @type {string} */ key, /** @type {string} */ name, /** @type {string} */ text) =>
      button({ "aria-label": name, title: `${name} (${key})` }, () => press(key), text);
    return html(
      "div",
      { class: "zoom" },
      control("+", "Zoom in", "+"),
      control("-", "Zoom out", "−"),
      control("0", "Show all", "Fit"),
    );
  }
}
