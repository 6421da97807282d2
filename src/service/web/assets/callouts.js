// Words on a map: the names of areas, and callouts that point at nodes. Each goes where it hides the least.

import { fill, html, reconcile, svg } from "./dom.js";
import { boxOf } from "./layout.js";

/** @import {Point} from "./types.js" */
/** @import {Box} from "./layout.js" */
/** @import {BaseMap} from "./base-map.js" */
/** @typedef {{node: string, kind: string, title: string, text?: string, action?: () => void}} Callout */
/** @typedef {{text: string, box: Box, at: Point}} AreaName */

const AREA_LETTER_WIDTH = 6.4;
const AREA_LINE_HEIGHT = 14;
const LEADER_STRIDE = 12;
/** A little more than the cost of hiding two marks. */
const COST_OF_MOVING = 25;
/** Upwards first, since a label above a thing is read as its name. */
const DIRECTIONS = [[1, -1], [-1, -1], [1, 1], [-1, 1], [0, -1], [0, 1], [1, 0], [-1, 0]]; // prettier-ignore

/**
 * A box of this size, `gap` away from `around` in a direction.
 * @param {Box} around
 * @param {number[]} direction
 * @param {number} gap
 * @param {number[]} size
 * @returns {Box}
 */
function boxBeside(around, [dx, dy], gap, [width, height]) {
  const left = [around.left - gap - width, (around.left + around.right - width) / 2, around.right + gap][dx + 1];
  const top = [around.top - gap - height, (around.top + around.bottom - height) / 2, around.bottom + gap][dy + 1];
  return { left, top, right: left + width, bottom: top + height };
}

/**
 * Points along the line that leads from `at` to `box`, the last of them just inside it.
 * @param {Point} at
 * @param {Box} box
 * @returns {Point[]}
 */
function leaderTo([x, y], box) {
  const dx = Math.min(Math.max(x, box.left + 6), box.right - 6) - x;
  const dy = Math.min(Math.max(y, box.top + 6), box.bottom - 6) - y;
  const count = Math.ceil(Math.hypot(dx, dy) / LEADER_STRIDE) || 1;
  return Array.from({ length: count }, (_, at) => [x + (dx * (at + 1)) / count, y + (dy * (at + 1)) / count]);
}

/** The space on one picture that no text has taken yet. */
export class FreeSpace {
  /** @type {Box[]} */
  #taken = [];

  /**
   * @param {{width: number, height: number}} picture
   * @param {Point[]} marks Should not be hidden.
   * @param {Point[]} nodes Should not be hidden either, but count less.
   */
  constructor(picture, marks, nodes) {
    this.picture = picture;
    this.marks = marks;
    this.nodes = nodes;
  }

  /**
   * Whether a box is within the picture, and clear of those that are taken.
   * @param {Box} a
   */
  isFree(a) {
    const inside =
      a.left >= 2 && a.top >= 2 && a.right <= this.picture.width - 2 && a.bottom <= this.picture.height - 2;
    const touches = (/** @type {Box} */ b) =>
      a.left < b.right + 3 && b.left < a.right + 3 && a.top < b.bottom + 3 && b.top < a.bottom + 3;
    return inside && !this.#taken.some(touches);
  }

  /**
   * Takes the best of `boxes` that is free.
   * @param {Box[]} boxes The likeliest first.
   * @param {number} mostHidden
   * @param {Box} [former] Is kept unless another is much better, so that words do not keep moving.
   */
  take(boxes, mostHidden, former) {
    const under = (/** @type {Box} */ box, /** @type {Point[]} */ points, /** @type {number} */ reach) =>
      points.filter(
        ([x, y]) => x > box.left - reach && x < box.right + reach && y > box.top - reach && y < box.bottom + reach,
      ).length;
    const scored = boxes
      .filter((box) => this.isFree(box))
      .map((box, rank) => {
        const hidden = 10 * under(box, this.marks, 10) + under(box, this.nodes, 8);
        return { box, hidden, cost: hidden + rank / 4 - (box === former ? COST_OF_MOVING : 0) };
      });
    const best = scored.filter(({ hidden }) => hidden <= mostHidden).sort((a, b) => a.cost - b.cost)[0];
    if (best) this.#taken.push(best.box);
    return best?.box;
  }
}

/**
 * Puts callouts in `layer`, and returns the lines that lead from them to their nodes.
 * @param {HTMLElement} layer
 * @param {(Callout & {at: Point})[]} callouts The most important first. Those that find no room are hidden.
 * @param {FreeSpace} space
 */
export function placeCallouts(layer, callouts, space) {
  /** @type {SVGElement[]} */
  const lines = [];
  reconcile(layer, callouts, {
    key: ({ kind, node, action }) => `${kind} ${Boolean(action)} ${node}`,
    make: ({ kind, action }) =>
      action ? html("button", { type: "button", class: `callout ${kind}` }) : html("div", { class: `callout ${kind}` }),
    update: (element, { at, kind, title, text, action }) => {
      fill(element, html("strong", {}, title), Boolean(text) && html("span", {}, text ?? ""));
      element.onclick = action ?? null;
      const size = [element.offsetWidth, element.offsetHeight];
      const boxes = [18, 44, 84].flatMap((gap) => DIRECTIONS.map((way) => boxBeside(boxOf([at]), way, gap, size)));
      // A line that runs under another callout would seem to be that one's.
      const inSight = boxes.filter((box) => leaderTo(at, box).every((point) => space.isFree(boxOf([point]))));
      const former = boxes[Number(element.dataset.choice)];
      const box = space.take(inSight, Infinity, former) ?? space.take(boxes, Infinity, former);
      element.style.visibility = box ? "" : "hidden";
      if (!box) return;
      element.dataset.choice = String(boxes.indexOf(box));
      element.style.translate = `${Math.round(box.left)}px ${Math.round(box.top)}px`;
      const leader = leaderTo(at, box);
      space.marks.push(...leader);
      const [x2, y2] = leader[leader.length - 1];
      lines.push(svg("line", { class: `leader ${kind}`, x1: at[0], y1: at[1], x2, y2 }));
    },
  });
  return lines;
}

/**
 * @param {BaseMap} base
 * @param {(point: Point) => Point} project
 * @param {number} gap
 * @param {FreeSpace} space
 * @returns {AreaName[]} Those that find room.
 */
export function areaNames(base, project, gap, space) {
  return base.areas.flatMap(({ label, box }) => {
    const around = boxOf([project([box.left, box.top]), project([box.right, box.bottom])]);
    const text = label.length > 28 ? `${label.slice(0, 27)}…` : label;
    const size = [text.length * AREA_LETTER_WIDTH, AREA_LINE_HEIGHT];
    // Above or below it, or below its right end. A name that is further away would seem to be another area's.
    const end = { ...around, left: Math.max(around.left, around.right - size[0]) };
    const above = [gap, gap + AREA_LINE_HEIGHT + 4].map((far) => boxBeside(around, [0, -1], far, size));
    const below = [around, end].map((part) => boxBeside(part, [0, 1], gap, size));
    const place = space.take([above[0], ...below, above[1]], 0);
    return place ? [{ text, box: place, at: [(place.left + place.right) / 2, (place.top + place.bottom) / 2] }] : [];
  });
}
