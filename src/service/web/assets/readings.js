// A node's recent values against the band of values that are usual at those times.

import { html, svg } from "./dom.js";

/** @import {Alert, Reading} from "./types.js" */
/** @import {Clock} from "./format.js" */

const MEASURED = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/**
 * @param {Alert} alert
 * @param {Reading[]} readings The oldest first.
 * @param {Clock} clock
 */
export function readingsChart({ label, value, expected }, readings, clock) {
  const numbers = readings.flatMap(({ value, low, high }) => [value, low, high]).filter((number) => number !== null);
  if (numbers.length === 0) return null;
  const least = Math.min(...numbers);
  const most = Math.max(...numbers);
  const step = 1000 * clock.step;
  const start = Date.parse(readings[0].time);
  const end = Date.parse(readings[readings.length - 1].time) + step;
  // The picture is 100 by 100, and is stretched to its box.
  const x = (/** @type {number} */ time) => ((100 * (time - start)) / (end - start)).toFixed(2);
  const y = (/** @type {number} */ number) => (most > least ? (100 * (most - number)) / (most - least) : 50).toFixed(2);

  const paths = { band: "", line: "", inside: "", outside: "" };
  let previous = -Infinity;
  for (const { time, value, low, high } of readings) {
    const from = Date.parse(time);
    const hasBand = low !== null && high !== null;
    if (hasBand) paths.band += `M${x(from)} ${y(low)}V${y(high)}H${x(from + step)}V${y(low)}z`;
    if (value === null) continue;
    const point = `${x(from + step / 2)} ${y(value)}`;
    // A missing reading breaks the line. Layers of a day differ in length by an hour.
    paths.line += `${from - previous < 1.5 * step ? "L" : "M"}${point}`;
    paths[hasBand && (value < low || value > high) ? "outside" : "inside"] += `M${point}h0`;
    previous = from;
  }

  const comparison =
    typeof value === "number" && typeof expected === "number"
      ? `${MEASURED.format(value)} at the alert, where ${MEASURED.format(expected)} is usual. `
      : "";
  const title = `Readings at ${label}`;
  const picture = svg(
    "svg",
    { role: "img", "aria-label": `${title}. ${comparison}`, viewBox: "0 0 100 100", preserveAspectRatio: "none" },
    ...Object.entries(paths).map(([kind, d]) => svg("path", { class: kind, d })),
  );
  const axis = (/** @type {string} */ kind, /** @type {string[]} */ ends) =>
    html("div", { class: kind }, ...ends.map((text) => html("span", {}, text)));
  return html(
    "figure",
    { class: "readings" },
    html("figcaption", {}, html("strong", {}, title), comparison, paths.band && "The shaded band is the usual range."),
    axis("values", [MEASURED.format(most), MEASURED.format(least)]),
    picture,
    axis("times", [clock.moment(start), clock.moment(end)]),
  );
}
