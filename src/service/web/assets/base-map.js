// What a map is drawn on: nodes at their places, the edges worth drawing, and the names of areas.

import { beside, boxOf, computeLayout } from "./layout.js";

/** @import {GraphMap, Point, Setup} from "./types.js" */

/** With more labels than this, they are names of nodes and not of areas. */
const MOST_AREAS = 40;

export class BaseMap {
  /**
   * @param {GraphMap[]} maps Joined by the names of their nodes.
   * @param {boolean} geographic
   */
  constructor(maps, geographic) {
    const nodes = [...new Map(maps.flatMap((map) => map.nodes).map((node) => [node.name, node])).values()];
    this.names = nodes.map((node) => node.name);
    this.labels = nodes.map((node) => node.label ?? node.name);
    this.index = new Map(this.names.map((name, at) => [name, at]));
    const adjacent = nodes.map(() => /** @type {Set<number>} */ (new Set()));
    for (const map of maps) {
      for (const edge of map.edges) {
        const [a, b] = edge.map((end) => this.index.get(map.nodes[end].name) ?? 0);
        adjacent[a].add(b);
        adjacent[b].add(a);
      }
    }
    const neighbours = adjacent.map((set) => [...set]);
    const given = givenPoints(nodes, geographic);
    /** Whether the positions are the user's, rather than computed. */
    this.hasPositions = given !== null;
    this.points = given ? placeTheRest(given, neighbours) : computeLayout(neighbours);
    this.box = boxOf(this.points);
    /** For each node, the later ones that it is drawn joined to. */
    this.links = neighbours.map((row, a) => row.filter((b) => a < b && !hasDetour(a, b, adjacent, this.points)));
    this.areas = areasOf(nodes, this.points);
  }

  /**
   * The indexes of those of `names` that are here.
   * @param {Iterable<string>} names
   */
  find(names) {
    return [...names].flatMap((name) => this.index.get(name) ?? []);
  }
}

/** The whole graph where it can be drawn, and else whatever part a picture needs. */
export class BaseMaps {
  /** @param {Setup} setup */
  constructor({ map, geographic }) {
    this.geographic = geographic;
    this.whole = map && new BaseMap([map], geographic);
  }

  /** @param {GraphMap[]} maps */
  covering(...maps) {
    return this.whole ?? new BaseMap(maps, this.geographic);
  }
}

/**
 * Positions with y downwards, or null if too few nodes have one to make a map.
 * @param {GraphMap["nodes"]} nodes
 * @param {boolean} geographic
 * @returns {(Point | undefined)[] | null}
 */
function givenPoints(nodes, geographic) {
  const known = nodes.flatMap(({ position }) => (position ? [position] : []));
  const box = boxOf(known);
  if (2 * known.length < nodes.length || (box.left === box.right && box.top === box.bottom)) return null;
  if (!geographic) return nodes.map(({ position }) => position && [position[0], -position[1]]);
  const longitudeScale = Math.cos(((box.top + box.bottom) / 2) * (Math.PI / 180));
  // A network that straddles the date line is narrower when its west is counted past 180.
  const turned = boxOf(known.map(([x, y]) => [(x + 360) % 360, y]));
  const east = (/** @type {number} */ x) =>
    turned.right - turned.left < (box.right - box.left) / 2 ? (x + 360) % 360 : x;
  return nodes.map(({ position }) => position && [east(position[0]) * longitudeScale, -position[1]]);
}

/**
 * Puts a node with no position beside a neighbour that has one, or else in rows beneath the map.
 * @param {(Point | undefined)[]} points
 * @param {number[][]} neighbours
 * @returns {Point[]}
 */
function placeTheRest(points, neighbours) {
  const box = boxOf(points.filter((point) => point !== undefined));
  const gap = Math.max(box.right - box.left, box.bottom - box.top) / 40;
  const placed = [...points.keys()].filter((node) => points[node]);
  for (const node of placed) {
    for (const next of neighbours[node].filter((next) => !points[next])) {
      points[next] = beside(points[node] ?? [0, 0], gap, next);
      placed.push(next);
    }
  }
  let unplaced = -1;
  return points.map(
    (point) => point ?? [box.left + gap * (++unplaced % 40), box.bottom + gap * (3 + Math.floor(unplaced / 40))],
  );
}

/**
 * Whether a common neighbour is nearer to both. Leaving such edges out makes a graph of "within a mile" look like roads,
 * and never separates two nodes that were connected.
 * @param {number} a
 * @param {number} b
 * @param {Set<number>[]} adjacent
 * @param {Point[]} points
 */
function hasDetour(a, b, adjacent, points) {
  const apart = (/** @type {number} */ i, /** @type {number} */ j) =>
    Math.hypot(points[i][0] - points[j][0], points[i][1] - points[j][1]);
  const [few, many] = adjacent[a].size < adjacent[b].size ? [a, b] : [b, a];
  return [...adjacent[few]].some(
    (via) => adjacent[many].has(via) && Math.max(apart(a, via), apart(b, via)) < apart(a, b),
  );
}

/**
 * @param {GraphMap["nodes"]} nodes
 * @param {Point[]} points
 */
function areasOf(nodes, points) {
  /** @type {Map<string, Point[]>} */
  const byLabel = new Map();
  nodes.forEach(({ name, label = nodes.length <= MOST_AREAS ? name : undefined }, at) => {
    if (label !== undefined && !byLabel.get(label)?.push(points[at])) byLabel.set(label, [points[at]]);
  });
  return byLabel.size > MOST_AREAS ? [] : [...byLabel].map(([label, members]) => ({ label, box: boxOf(members) }));
}
