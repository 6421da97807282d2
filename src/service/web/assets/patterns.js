// Patterns as the paper draws them: nodes coloured by time from blue to red, and sized by likelihood.

import { html, svg } from "./dom.js";
import { capitalised, counted, timeColour } from "./format.js";
import { MapView, frameFor } from "./map.js";

/** @import {Pattern} from "./types.js" */
/** @import {Clock} from "./format.js" */
/** @import {BaseMaps} from "./base-map.js" */
/** @import {Mark} from "./map.js" */

const SLOTS_PER_DAY = 96;

/**
 * @param {{node: string, layer: number | null, likelihood: number, note: string}[]} visits
 * @returns {(Mark & {likelihood: number})[]} One for each visit.
 */
export function timedMarks(visits) {
  const layers = visits.flatMap(({ layer }) => layer ?? []);
  const first = Math.min(...layers);
  const last = Math.max(...layers);
  return visits.map(({ node, layer, likelihood, note }) => ({
    node,
    note,
    likelihood,
    kind: "timed",
    size: 0.4 + 1.2 * Math.sqrt(likelihood),
    colour: layer === null ? "var(--faint)" : timeColour((layer - first) / (last - first || 1)),
  }));
}

/**
 * One mark for each node of the pattern's map.
 * @param {Pattern} pattern
 * @param {Clock} clock
 */
export function patternMarks({ map, layers, likelihoods }, clock) {
  const visit = (/** @type {{name: string}} */ { name }, /** @type {number} */ at) => {
    const layer = layers[at];
    const likelihood = likelihoods[at];
    const often = likelihood > 0 ? `${Math.round(100 * likelihood)}%` : "under 5%";
    return {
      node: name,
      layer,
      likelihood,
      note: `in ${often} of them${layer === null ? "" : `, after ${clock.span(layer)}`}`,
    };
  };
  return timedMarks(map.nodes.map(visit));
}

export function timeLegend() {
  return html("span", { class: "key" }, "early", html("i", { class: "swatch time" }), "late");
}

/**
 * When its components began in the history: a bar for each quarter hour.
 * @param {number[]} starts
 */
function hoursChart(starts) {
  const most = Math.max(1, ...starts);
  const row = (/** @type {string} */ name, /** @type {number} */ day) => {
    const counts = starts.slice(day * SLOTS_PER_DAY, (day + 1) * SLOTS_PER_DAY);
    const bars = counts.map((count, slot) =>
      count ? `M${slot} 16v${(-2 - (14 * count) / most).toFixed(1)}h1V16` : "",
    );
    const busiest = counts.indexOf(Math.max(...counts));
    const when = counts[busiest] ? `most often around ${Math.floor(busiest / 4)}:00` : "never";
    const frame = { viewBox: `0 0 ${SLOTS_PER_DAY} 16`, preserveAspectRatio: "none", role: "img", "aria-label": when };
    return [html("span", {}, name), svg("svg", frame, svg("path", { d: bars.join("") }))];
  };
  const hours = html(
    "div",
    { "aria-hidden": "true" },
    ...["0", "6", "12", "18", "24 h"].map((hour) => html("span", {}, hour)),
  );
  return html("div", { class: "hours" }, ...row("Mon–Fri", 0), ...row("Sat, Sun", 1), html("span"), hours);
}

/**
 * @param {Pattern} pattern
 * @param {BaseMaps} baseMaps
 * @param {Clock} clock
 * @param {number} [seen] How often it occurred in the period of a report.
 */
export function patternCard(pattern, baseMaps, clock, seen) {
  const base = baseMaps.covering(pattern.map);
  const marks = patternMarks(pattern, clock);
  const place = capitalised(pattern.description.slice(0, pattern.description.lastIndexOf("; ")));
  const frame = frameFor(
    base,
    marks.map(({ node }) => node),
  );
  const usual = `Usually ${clock.span(pattern.median_width)} and ${counted(pattern.median_size, "activation")}.`;
  const times = `${counted(pattern.components, "time")} in training${seen === undefined ? "" : `, ${seen} here`}.`;
  return html(
    "article",
    { class: "card tile pattern" },
    new MapView(`Pattern ${pattern.pattern}: ${place}`).show({ base, frame, marks }).element,
    html("h3", {}, html("span", { class: "badge" }, String(pattern.pattern)), place),
    html("p", {}, `${usual} ${times}`),
    hoursChart(pattern.starts),
  );
}
