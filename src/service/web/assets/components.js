// Open components: on the map, in a list, and as they open, merge and close.

import { withoutPlace } from "./alerts.js";
import { fill, html, reconcile, set } from "./dom.js";
import { counted } from "./format.js";

/** @import {Alert, Component, RecentEvent, Live} from "./types.js" */
/** @import {AlertPlace} from "./alerts.js" */
/** @import {Clock} from "./format.js" */
/** @import {Scene} from "./map.js" */

const MOST_CALLOUTS = 5;
const MOST_LISTED = 12;
/** @type {Record<string, string>} */
const VERBS = { opened: "Began", merged: "Merged", closed: "Cleared" };

/**
 * @param {Live} live
 * @param {AlertPlace[]} alerted
 * @param {(alert: Alert) => void} select
 * @returns {Omit<Scene, "base">}
 */
export function liveScene({ components, sensors }, alerted, select) {
  const kindOf = (/** @type {Component} */ { alerted }) => (alerted ? "alarm" : "usual");
  const callouts = alerted.slice(0, MOST_CALLOUTS).map(({ node, label, text, alert }) => ({
    node,
    text,
    kind: "alarm",
    title: label,
    action: alert && (() => select(alert)),
  }));
  // Later marks lie on top.
  const layered = components.toReversed();
  const marks = layered.flatMap((component) => {
    const kind = kindOf(component);
    const active = new Set(component.active);
    const next = component.forecast?.next.filter((node) => !active.has(node)) ?? [];
    return [
      ...next.map((node) => ({ node, kind: `next ${kind}`, note: "expected next" })),
      ...component.active.map((node) => ({ node, kind: `active ${kind}`, size: component.alerted ? 1.15 : 1 })),
    ];
  });
  const patches = layered.flatMap((component) => [
    { nodes: [...component.past, ...component.active], kind: `past ${kindOf(component)}` },
    { nodes: component.active, kind: kindOf(component) },
  ]);
  const faulty = sensors.map(({ node, state }) => ({ node, kind: "faulty", note: `sensor is ${state}`, size: 0.8 }));
  const rings = callouts.map(({ node }) => ({ node, kind: "pulse-ring", size: 2 }));
  return { patches, callouts, marks: [...marks, ...faulty, ...rings] };
}

/** @param {Component} component */
function forecastParts({ label, forecast }) {
  if (!forecast) return [];
  const badge = html("b", { class: forecast.usual ? "chip" : "chip unusual" }, forecast.usual ? "Usual" : "Not usual");
  return [badge, " ", withoutPlace({ label, message: forecast.message })];
}

/**
 * @param {HTMLElement} list
 * @param {Component[]} components
 * @param {Clock} clock
 */
export function showComponents(list, components, clock) {
  reconcile(list, components.slice(0, MOST_LISTED), {
    key: ({ id }) => id,
    make: () => html("li"),
    update: (item, component) =>
      fill(
        set(item, { class: component.alerted ? "component alarm" : "component usual" }),
        html("strong", {}, `Around ${component.label}`),
        html("span", {}, `${counted(component.active_nodes, "node")} · ${clock.span(component.width)}`),
        html("small", {}, ...forecastParts(component)),
      ),
  });
}

/**
 * @param {HTMLElement} list
 * @param {RecentEvent[]} events
 * @param {Clock} clock
 */
export function showEvents(list, events, clock) {
  const row = (/** @type {RecentEvent} */ { type, time, label, size }) =>
    html(
      "li",
      {},
      html("time", { datetime: time }, clock.time(time)),
      html("b", {}, VERBS[type] ?? type),
      html("span", { title: "Where it began" }, label),
      type === "closed" && size !== null && html("small", {}, counted(size, "activation")),
    );
  // A closing is known a layer after the time that it bears.
  fill(list, ...events.toSorted((a, b) => Date.parse(b.time) - Date.parse(a.time)).map(row));
}
