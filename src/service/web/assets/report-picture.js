// A picture of nodes against time, coloured by value.

import { html, svg } from "./dom.js";
import { ticksBetween } from "./timeline.js";

/** @import {Picture} from "./report-types.js" */
/** @import {Clock} from "./format.js" */

const PICTURE_LEVELS = 16;
const PICTURE_TICKS = 7;
const SIGNIFICANT = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/**
 * One path for each level, made of the runs of cells that have it.
 * @param {string[]} rows
 * @param {boolean} lowIsActive
 */
function levelPaths(rows, lowIsActive) {
  const runs = Array.from({ length: PICTURE_LEVELS }, () => "");
  rows.forEach((cells, row) => {
    for (const { 0: run, index } of cells.matchAll(/([0-9a-f])\1*/g)) {
      runs[parseInt(run[0], PICTURE_LEVELS)] += `M${index} ${row}h${run.length}v1h${-run.length}z`;
    }
  });
  return runs.flatMap((d, level) => {
    const share = level / (PICTURE_LEVELS - 1);
    const heat = 2 * (lowIsActive ? 1 - share : share);
    const from = Math.min(Math.floor(heat), 1);
    const path = svg("path", { d });
    path.style.fill = `color-mix(in oklab, var(--heat-${from + 1}) ${Math.round(100 * (heat - from))}%, var(--heat-${from}))`;
    return d ? [path] : [];
  });
}

/**
 * @param {Picture} picture
 * @param {Clock} clock
 * @param {{lowIsActive: boolean, alertTime?: string}} options
 */
export function pictureOf({ start, end, labels, scale, rows }, clock, { lowIsActive, alertTime }) {
  const from = Date.parse(start);
  const length = Date.parse(end) - from;
  const columns = rows[0].length;
  const reversed = scale !== null && lowIsActive;
  const description = `${labels.length} nodes from ${clock.moment(start)} to ${clock.moment(end)}`;
  const cells = svg(
    "svg",
    { viewBox: `0 0 ${columns} ${rows.length}`, preserveAspectRatio: "none", role: "img", "aria-label": description },
    ...levelPaths(rows, reversed),
    alertTime !== undefined &&
      svg("path", { class: "raised", d: `M${(columns * (Date.parse(alertTime) - from)) / length} 0v${rows.length}` }),
  );
  const ticks = ticksBetween(from, from + length, PICTURE_TICKS, clock).map(({ time, text }) => {
    const tick = html("span", {}, text);
    tick.style.left = `${(100 * (time - from)) / length}%`;
    return tick;
  });
  const ends = scale?.map((value) => SIGNIFICANT.format(value)) ?? ["not active", "active"];
  if (reversed) ends.reverse();
  return html(
    "div",
    { class: "picture" },
    html("div", { class: "rows" }, ...labels.map((label) => html("span", { title: label }, label))),
    cells,
    html("div", { class: "ticks" }, ...ticks),
    html(
      "div",
      { class: "legend" },
      html("span", { class: "key" }, ends[0], html("i", { class: "swatch heat" }), ends[1]),
      rows.some((row) => row.includes(" ")) && html("span", {}, "Grey: no reading."),
      alertTime !== undefined && html("span", {}, "The line marks the alert."),
      scale === null && html("span", {}, "Give report the readings with --input to see values."),
    ),
  );
}
