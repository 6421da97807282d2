// Draws a scene on its base map, as SVG in the pixels of its container.

import { FreeSpace, areaNames, placeCallouts } from "./callouts.js";
import { Camera } from "./camera.js";
import { fill, html, reconcile, set, svg } from "./dom.js";
import { boxOf } from "./layout.js";

/** @import {Point} from "./types.js" */
/** @import {Box} from "./layout.js" */
/** @import {BaseMap} from "./base-map.js" */
/** @import {AreaName, Callout} from "./callouts.js" */

/**
 * @typedef {object} Mark
 * @property {string} node
 * @property {string} kind A class of map.css.
 * @property {number} [size] 1 is that of an active node.
 * @property {string} [colour]
 * @property {string} [note] Shown on hovering.
 */

/**
 * @typedef {object} Scene
 * @property {BaseMap} base
 * @property {Box} [frame] What must be in the picture, if not the whole base.
 * @property {{nodes: string[], kind: string}[]} [patches] Each is shaded along its nodes and their edges.
 * @property {Mark[]} marks
 * @property {Callout[]} [callouts]
 */

/** A picture zooms in on nodes that span less than this share of the base map. */
const LEAST_SPAN = 0.45;
const NAMES_NEED_WIDTH = 420;

/**
 * The frame for a picture of these nodes, with some of their surroundings.
 * @param {BaseMap} base
 * @param {string[]} names
 * @returns {Box}
 */
export function frameFor(base, names) {
  const { left, top, right, bottom } = boxOf(base.find(names).map((node) => base.points[node]));
  const width = base.box.right - base.box.left;
  const height = base.box.bottom - base.box.top;
  const wide = right - left > LEAST_SPAN * width || bottom - top > LEAST_SPAN * height;
  if (wide || names.length === 0) return base.box;
  const pad = Math.max(width, height) / 14;
  return { left: left - pad, top: top - pad, right: right + pad, bottom: bottom + pad };
}

/**
 * A path with a dot on each node, and a line along each link between two of them.
 * @param {number[]} nodes
 * @param {number[][]} links
 * @param {Point[]} pixels
 * @param {number} longest Longer lines are left out.
 */
function outline(nodes, links, pixels, longest = Infinity) {
  const among = new Set(nodes);
  const at = (/** @type {number} */ node) => `${pixels[node][0].toFixed(1)} ${pixels[node][1].toFixed(1)}`;
  const lines = (/** @type {number} */ node) => {
    const [x, y] = pixels[node];
    const drawn = links[node]?.filter(
      (to) => among.has(to) && Math.hypot(pixels[to][0] - x, pixels[to][1] - y) < longest,
    );
    return drawn?.map((to) => `M${at(node)}L${at(to)}`).join("") ?? "";
  };
  return nodes.map((node) => `M${at(node)}h0${lines(node)}`).join("");
}

/**
 * Where the base map falls in a picture. Its `unit`, the radius of an active node, shrinks as more nodes are `seen`.
 * @param {BaseMap} base
 * @param {Box} frame
 * @param {Camera} camera
 * @param {number} width
 * @param {number} height
 */
function viewOf(base, frame, camera, width, height) {
  const margin = width < NAMES_NEED_WIDTH ? 14 : 52;
  const project = camera.projection(frame, { width, height, margin }, base.hasPositions);
  const pixels = base.points.map(project);
  const seen = pixels.filter(([x, y]) => x >= 0 && y >= 0 && x <= width && y <= height);
  const spacing = Math.sqrt((width * height) / (seen.length + 1));
  return { width, height, project, pixels, seen, unit: Math.min(Math.max(0.11 * spacing, 2.2), width / 60, 8) };
}

export class MapView {
  #camera = new Camera();
  #layers = {
    base: svg("g"),
    names: svg("g", { class: "areas" }),
    patches: svg("g"),
    leaders: svg("g"),
    marks: svg("g"),
  };
  #callouts = html("div", { class: "callouts" });
  #surface = svg("svg", { role: "img" }, ...Object.values(this.#layers));
  #resizes = new ResizeObserver(() => this.#draw());
  /** @type {Scene | null} */
  #scene = null;
  /** What the base map layer was last drawn from. It is by far the largest, and seldom changes. */
  #drawn = { base: /** @type {BaseMap | null} */ (null), key: "", names: /** @type {AreaName[]} */ ([]) };

  /**
   * @param {string} description For those who cannot see it.
   * @param {{movable?: boolean}} options
   */
  constructor(description, { movable = false } = {}) {
    set(this.#surface, { "aria-label": description });
    const controls = movable && this.#camera.controls(this.#surface, () => this.#draw());
    this.element = html("div", { class: "map" }, this.#surface, this.#callouts, controls);
    this.#resizes.observe(this.element);
  }

  /** @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    this.#draw();
    return this;
  }

  #draw() {
    const width = this.element.clientWidth;
    const height = this.element.clientHeight;
    if (!this.#scene || width === 0 || height === 0) return;
    const { base, frame = base.box, patches = [], marks, callouts = [] } = this.#scene;
    const view = viewOf(base, frame, this.#camera, width, height);
    const { pixels, unit } = view;
    set(this.#surface, { viewBox: `0 0 ${width} ${height}` }).style.setProperty("--unit", `${unit.toFixed(2)}px`);
    const names = this.#drawBase(base, view);

    // A computed layout stretches some edges across the picture, and shading those would hide the rest.
    const longest = base.hasPositions ? Infinity : 12 * unit;
    const patch = (/** @type {typeof patches[number]} */ { nodes, kind }) =>
      svg("path", { class: `patch ${kind}`, d: outline(base.find(nodes), base.links, pixels, longest) });
    fill(this.#layers.patches, ...patches.map(patch));

    /** @type {<T extends {node: string}>(items: T[]) => (T & {at: Point, label: string})[]} */
    const located = (items) =>
      items.flatMap((item) =>
        base.find([item.node]).map((node) => ({ ...item, at: pixels[node], label: base.labels[node] })),
      );
    const placed = located(marks);
    this.#drawMarks(placed, unit);

    const [markPoints, namePoints] = [placed, names].map((items) => items.map(({ at }) => at));
    const space = new FreeSpace(view, markPoints, [...view.seen, ...namePoints]);
    fill(this.#layers.leaders, ...placeCallouts(this.#callouts, located(callouts), space));
    const clear = names.filter(({ box }) => space.isFree(box));
    fill(this.#layers.names, ...clear.map(({ at: [x, y], text }) => svg("text", { x, y }, text)));
  }

  /**
   * Returns the names of its areas, which callouts may yet cover.
   * @param {BaseMap} base
   * @param {ReturnType<typeof viewOf>} view
   */
  #drawBase(base, view) {
    const { width, height, project, pixels, seen, unit } = view;
    const key = String([width, height, project([0, 0]), project([1, 1])]);
    if (this.#drawn.base === base && this.#drawn.key === key) return this.#drawn.names;
    const all = [...pixels.keys()];
    const ways = svg("path", { class: base.hasPositions ? "ways" : "ways thin", d: outline(all, base.links, pixels) });
    fill(this.#layers.base, ways, svg("path", { class: "nodes", d: outline(all, [], pixels) }));
    const names =
      width < NAMES_NEED_WIDTH ? [] : areaNames(base, project, 2.1 * unit + 3, new FreeSpace(view, [], seen));
    this.#drawn = { base, key, names };
    return names;
  }

  /**
   * @param {(Mark & {at: Point, label: string})[]} marks
   * @param {number} unit
   */
  #drawMarks(marks, unit) {
    reconcile(this.#layers.marks, marks, {
      key: ({ kind, node }) => `${kind} ${node}`,
      make: ({ kind }) => svg("circle", { class: `mark ${kind}` }),
      update: (circle, { at, node, label, size = 1, colour = "", note }) => {
        set(circle, { cx: at[0].toFixed(1), cy: at[1].toFixed(1), r: (size * unit).toFixed(1) }).style.fill = colour;
        const name = label === node ? node : `${label} (${node})`;
        fill(circle, svg("title", {}, note ? `${name}: ${note}` : name));
      },
    });
  }
}
