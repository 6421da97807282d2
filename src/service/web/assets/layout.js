// Positions for a graph that has none. Each connected piece is relaxed until distances on the page match those
// in hops, and the pieces are then packed together. The same graph always gets the same picture.

/** @import {Point} from "./types.js" */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */

/** Each node is held at its distance from at most this many others, which keeps the cost linear. */
const MOST_PIVOTS = 50;
const ROUNDS = 24;
/** In lengths of an edge. */
const LEAST_GAP = 0.55;
const PIECE_GAP = 1;
const GOLDEN_ANGLE = 2.39996;

/**
 * @param {Iterable<Point>} points
 * @returns {Box}
 */
export function boxOf(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
    [box.top, box.bottom] = [Math.min(box.top, y), Math.max(box.bottom, y)];
  }
  return box.left <= box.right ? box : { left: 0, top: 0, right: 0, bottom: 0 };
}

/**
 * A point `distance` from `centre`, in a direction that differs for each `turn`.
 * @param {Point} centre
 * @param {number} distance
 * @param {number} turn
 * @returns {Point}
 */
export function beside([x, y], distance, turn) {
  return [x + distance * Math.cos(turn * GOLDEN_ANGLE), y + distance * Math.sin(turn * GOLDEN_ANGLE)];
}

/**
 * The hops to every node that `start` reaches, nearest first.
 * @param {number[][]} neighbours
 * @param {number} start
 */
function hopsFrom(neighbours, start) {
  const hops = new Map([[start, 0]]);
  for (const [node, far] of hops) {
    for (const next of neighbours[node]) if (!hops.has(next)) hops.set(next, far + 1);
  }
  return hops;
}

/**
 * Nodes that are far from each other, with the hops from each. The first two are the ends of the piece.
 * @param {number[][]} neighbours
 * @param {number[]} piece
 */
function pivotsOf(neighbours, piece) {
  const nearest = new Map(piece.map((node) => [node, Infinity]));
  const pivots = [];
  for (let node = piece[piece.length - 1]; pivots.length < Math.min(piece.length, MOST_PIVOTS);) {
    const hops = hopsFrom(neighbours, node);
    pivots.push({ node, hops });
    let farthest = -1;
    for (const [other, far] of hops) {
      const least = Math.min(far, nearest.get(other) ?? far);
      nearest.set(other, least);
      if (least > farthest) [farthest, node] = [least, other];
    }
  }
  return pivots;
}

/**
 * Moves `point` by a `share` of the way to being `length` from `anchor`.
 * @param {Point} point
 * @param {Point} anchor
 * @param {number} length
 * @param {number} share
 */
function pull(point, anchor, length, share) {
  const dx = point[0] - anchor[0];
  const dy = point[1] - anchor[1];
  const scale = share * (length / (Math.sqrt(dx * dx + dy * dy) || 1) - 1);
  point[0] += dx * scale;
  point[1] += dy * scale;
}

/**
 * Nodes with the same neighbours, such as the leaves of a star, would otherwise have the same position.
 * @param {Point[]} points
 */
function pushApart(points) {
  /** @type {Map<number, Point[]>} */
  const cells = new Map();
  const cellOf = (/** @type {Point} */ [x, y]) => Math.floor(x / LEAST_GAP) * 65_536 + Math.floor(y / LEAST_GAP);
  for (const point of points) {
    const cell = cellOf(point);
    for (const offset of [-65_537, -65_536, -65_535, -1, 0, 1, 65_535, 65_536, 65_537]) {
      for (const other of cells.get(cell + offset)?.slice(-12) ?? []) {
        if (Math.hypot(point[0] - other[0], point[1] - other[1]) >= LEAST_GAP) continue;
        pull(point, other, LEAST_GAP, 0.5);
        pull(other, point, LEAST_GAP, 1);
      }
    }
    if (!cells.get(cell)?.push(point)) cells.set(cell, [point]);
  }
}

/**
 * @param {number[][]} neighbours
 * @param {number[]} piece
 * @param {Point[]} points Filled in for the piece.
 */
function relax(neighbours, piece, points) {
  const pivots = pivotsOf(neighbours, piece);
  const lean = (/** @type {number} */ pair, /** @type {number} */ node) =>
    ((pivots[pair]?.hops.get(node) ?? 0) - (pivots[pair + 1]?.hops.get(node) ?? 0)) / 2;
  piece.forEach((node, turn) => (points[node] = beside([lean(0, node), lean(2, node)], 0.05, turn)));
  for (let round = 0; round < ROUNDS; round++) {
    const heat = 0.5 * 0.85 ** round;
    for (const pivot of pivots) {
      for (const [node, far] of pivot.hops) if (far > 1) pull(points[node], points[pivot.node], far, heat / far);
    }
    for (const node of piece) {
      const share = heat / Math.sqrt(neighbours[node].length);
      for (const other of neighbours[node]) pull(points[node], points[other], 1, share);
    }
  }
  const placed = piece.map((node) => points[node]);
  for (let round = 0; round < ROUNDS; round++) pushApart(placed);
}

/**
 * Packs the pieces, the largest first, into a rectangle about twice as wide as tall.
 * @param {Point[][]} pieces
 */
function pack(pieces) {
  const sized = pieces.map((points) => {
    const box = boxOf(points);
    const [width, height] = [box.right - box.left, box.bottom - box.top].map((side) => Math.ceil(side + PIECE_GAP));
    return { points, box, width, height };
  });
  const area = sized.reduce((sum, { width, height }) => sum + width * height, 0);
  const skyline = new Array(Math.max(Math.ceil(Math.sqrt(1.8 * area)), ...sized.map(({ width }) => width))).fill(0);
  for (const { points, box, width, height } of sized.sort((a, b) => b.points.length - a.points.length)) {
    const floors = skyline.slice(width - 1).map((_, x) => Math.max(...skyline.slice(x, x + width)));
    const y = Math.min(...floors);
    const x = floors.indexOf(y);
    skyline.fill(y + height, x, x + width);
    for (const point of points) [point[0], point[1]] = [point[0] - box.left + x, point[1] - box.top + y];
  }
}

/**
 * @param {number[][]} neighbours For each node, in both directions.
 * @returns {Point[]} In lengths of an edge.
 */
export function computeLayout(neighbours) {
  /** @type {Point[]} */
  const points = new Array(neighbours.length);
  const pieces = [];
  for (const start of neighbours.keys()) {
    if (points[start]) continue;
    const piece = [...hopsFrom(neighbours, start).keys()];
    relax(neighbours, piece, points);
    pieces.push(piece.map((node) => points[node]));
  }
  pack(pieces);
  return points;
}
