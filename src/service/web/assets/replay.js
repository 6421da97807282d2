// Replays an alert's component beside the pattern that it was compared with.

import { withoutPlace, reasonChips } from "./alerts.js";
import { button, fill, html, set } from "./dom.js";
import { capitalised } from "./format.js";
import { MapView, frameFor } from "./map.js";
import { patternMarks, timeLegend, timedMarks } from "./patterns.js";
import { readingsChart } from "./readings.js";

/** @import {AlertDetail, GraphMap, Trail} from "./types.js" */
/** @import {Clock} from "./format.js" */
/** @import {BaseMaps} from "./base-map.js" */
/** @import {Mark} from "./map.js" */

const REPLAY_MILLISECONDS = 6000;
const SLOWEST_FRAME = 450;
const FASTEST_FRAME = 40;

/**
 * A function from a layer to the nodes reached by then, and those that are likely to be active in it.
 * @param {GraphMap} map
 * @param {Mark[]} marks One for each node of `map`.
 * @param {number[][]} activations Layer, node and perhaps likelihood.
 */
function framesOf(map, marks, activations) {
  return (/** @type {number} */ layer, /** @type {boolean} */ all) => {
    const reached = new Set(activations.filter(([at]) => at <= layer).map(([, node]) => node));
    const now = activations.filter(([at, , likelihood = 1]) => at === layer && likelihood >= 0.25);
    return {
      marks: marks.filter((_, node) => all || reached.has(node)),
      patches: [{ kind: "now", nodes: now.map(([, node]) => map.nodes[node].name) }],
    };
  };
}

/**
 * @param {Trail} trail
 * @param {Clock} clock
 */
function trailMarks({ map, activations }, clock) {
  const layers = map.nodes.map(() => /** @type {number[]} */ ([]));
  activations.forEach(([layer, node]) => layers[node].push(layer));
  const longest = Math.max(1, ...layers.map((own) => own.length));
  const visit = (/** @type {number[]} */ own, /** @type {number} */ node) => ({
    node: map.nodes[node].name,
    layer: own.length ? own.reduce((a, b) => a + b) / own.length : null,
    likelihood: own.length / longest,
    note: `active for ${clock.span(own.length)}`,
  });
  return timedMarks(layers.map(visit));
}

/**
 * A button and a slider that run from layer `first` to `last`.
 * @param {number} first
 * @param {number} last
 * @param {(layer: number) => string} show Draws a layer, and returns its caption.
 */
function player(first, last, show) {
  const slider = html("input", { type: "range", min: first, max: last, value: last, "aria-label": "Time" });
  const caption = html("span", { class: "caption" });
  const toggle = button({ class: "primary", autofocus: "" }, () => (timer ? pause() : play()));
  let timer = 0;
  const seek = (/** @type {number} */ layer) => {
    slider.valueAsNumber = layer;
    set(slider, { "aria-valuetext": fill(caption, show(layer)).textContent });
  };
  const pause = () => {
    clearInterval(timer);
    timer = 0;
    fill(toggle, slider.valueAsNumber < last ? "Play" : "Replay");
  };
  const play = () => {
    if (slider.valueAsNumber >= last) seek(first);
    const frame = Math.min(Math.max(REPLAY_MILLISECONDS / (last - first + 1), FASTEST_FRAME), SLOWEST_FRAME);
    timer = setInterval(() => (slider.valueAsNumber < last ? seek(slider.valueAsNumber + 1) : pause()), frame);
    fill(toggle, "Pause");
  };
  slider.addEventListener("input", () => {
    pause();
    seek(slider.valueAsNumber);
  });
  seek(last);
  (matchMedia("(prefers-reduced-motion: reduce)").matches ? pause : play)();
  return { element: html("div", { class: "player" }, toggle, slider, caption), pause };
}

/**
 * The two maps and their player.
 * @param {AlertDetail & {replay: Trail}} detail
 * @param {BaseMaps} baseMaps
 * @param {Clock} clock
 */
function replayParts({ alert, replay, pattern }, baseMaps, clock) {
  const maps = pattern ? [replay.map, pattern.map] : [replay.map];
  const base = baseMaps.covering(...maps);
  const frame = frameFor(
    base,
    maps.flatMap((map) => map.nodes.map(({ name }) => name)),
  );
  const actualView = new MapView("The component");
  const usualView = new MapView("The pattern");
  const actual = framesOf(replay.map, trailMarks(replay, clock), replay.activations);
  const usual = pattern && framesOf(pattern.map, patternMarks(pattern, clock), pattern.activations);
  const layers = replay.activations.map(([layer]) => layer);
  const first = Math.min(...layers);
  const raised = Math.max(...layers);
  // The pattern plays on after the alert, to show where it would have gone.
  const last = Math.max(raised, (pattern?.median_width ?? 0) - 1);
  const pointer = { node: alert.node, kind: "alarm", title: `Alert at ${clock.time(alert.time)}` };
  const { element, pause } = player(first, last, (layer) => {
    actualView.show({
      base,
      frame,
      ...actual(Math.min(layer, raised), false),
      callouts: layer >= raised ? [pointer] : [],
    });
    if (usual) usualView.show({ base, frame, ...usual(layer, layer === last) });
    return `${clock.span(layer + 1)} in`;
  });
  const side = (/** @type {MapView} */ view, /** @type {string} */ title, /** @type {string} */ text) =>
    html("figure", {}, html("figcaption", {}, html("strong", {}, title), text), view.element);
  const sides = html(
    "div",
    { class: "sides" },
    side(
      actualView,
      "What happened, up to the alert",
      `Began ${clock.moment(alert.start)}. Larger nodes were active for longer.`,
    ),
    pattern && side(usualView, `Compared with pattern ${pattern.pattern}`, `${capitalised(pattern.description)}.`),
  );
  element.append(timeLegend());
  return { parts: [sides, element], pause };
}

/**
 * @param {AlertDetail} detail
 * @param {BaseMaps} baseMaps
 * @param {Clock} clock
 */
export function openReplay(detail, baseMaps, clock) {
  const { alert, replay, readings } = detail;
  const shown = replay?.activations.length ? replayParts({ ...detail, replay }, baseMaps, clock) : null;
  const dialog = openDialog(
    alert.label,
    [html("p", {}, `${clock.moment(alert.time)}. ${withoutPlace(alert)}`), reasonChips(alert)],
    [
      readingsChart(alert, readings ?? [], clock),
      ...(shown?.parts ?? [html("p", { class: "empty" }, "There is no replay of this alert.")]),
    ],
  );
  dialog.addEventListener("close", () => shown?.pause());
  return dialog;
}

/**
 * @param {string} title
 * @param {string} text
 */
export function openNotice(title, text) {
  return openDialog(title, [html("p", {}, capitalised(text))], []);
}

/**
 * @param {string} title
 * @param {Element[]} summary
 * @param {(Element | null)[]} parts
 */
function openDialog(title, summary, parts) {
  const dialog = html(
    "dialog",
    { class: "replay", "aria-labelledby": "replay-title", closedby: "any" },
    html(
      "header",
      {},
      html("h2", { id: "replay-title" }, title),
      button({}, () => dialog.close(), "Close"),
      ...summary,
    ),
    ...parts,
  );
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
