// An alert in words.

import { button, fill, html, reconcile, set } from "./dom.js";
import { capitalised } from "./format.js";

/** @import {Alert, Component} from "./types.js" */
/** @import {Clock} from "./format.js" */

/**
 * A message, less the place that it begins with.
 * @param {{label: string, message: string}} subject
 */
export function withoutPlace({ label, message }) {
  return capitalised(message.startsWith(`${label}: `) ? message.slice(label.length + 2) : message);
}

/** @typedef {{node: string, label: string, text: string, alert?: Alert}} AlertPlace */

/**
 * Where each open alert is now: at its node, until its component moves on from there. A component has one place.
 * @param {Component[]} components
 * @param {Alert[]} alerts The newest first.
 * @param {Clock} clock
 */
export function alertPlaces(components, alerts, clock) {
  /** @type {Map<string, AlertPlace>} */
  const places = new Map();
  for (const alert of alerts.filter(({ cleared }) => cleared === null)) {
    // A component that reaches the maximum width goes on under a new id. An alert on the whole network has none.
    const now =
      components.find(({ id }) => id === alert.component) ??
      components.find(({ alerted, active }) => alerted && active.includes(alert.node));
    const id = now?.id ?? alert.component;
    if (places.has(id) || alert.reasons.includes("outage")) continue;
    // An alert on a value is about its own node, however far the component around it reaches.
    const place =
      now && typeof alert.value !== "number" && !now.active.includes(alert.node)
        ? { node: now.node, label: now.label, text: `${clock.time(alert.time)} alert at ${alert.message}` }
        : { node: alert.node, label: alert.label, text: withoutPlace(alert) };
    places.set(id, { ...place, alert });
  }
  // The alerts of these are older than the list.
  for (const { id, node, label, alerted } of components) {
    const isListed = places.has(id) || alerts.some(({ component }) => component === id);
    if (alerted && !isListed) places.set(id, { node, label, text: "" });
  }
  return [...places.values()];
}

/** @param {Alert} alert */
export function reasonChips({ reasons, score }) {
  const strength =
    score !== null && html("span", { class: "score", title: "1 is the threshold" }, `score ${score.toFixed(1)}`);
  return html(
    "span",
    { class: "chips" },
    ...reasons.map((reason) => html("span", { class: "chip" }, reason)),
    strength,
  );
}

/**
 * @param {HTMLElement} list
 * @param {Alert[]} alerts
 * @param {{clock: Clock, isOpen: (alert: Alert) => boolean, select: (alert: Alert) => void}} context
 */
export function showAlerts(list, alerts, { clock, isOpen, select }) {
  reconcile(list, alerts, {
    key: ({ number, id }) => `${number} ${id}`,
    make: (alert) =>
      html(
        "li",
        {},
        button({ class: "alert", "aria-haspopup": "dialog" }, () => select(alert)),
      ),
    update: (item, alert) => {
      const lasted = alert.cleared && `Lasted ${clock.between(alert.start, alert.cleared)}`;
      fill(
        set(item.children[0], { class: isOpen(alert) ? "alert open" : "alert" }),
        html("strong", {}, alert.label),
        html("time", { datetime: alert.time }, clock.moment(alert.time)),
        html("span", { class: "why" }, withoutPlace(alert)),
        reasonChips(alert),
        html("span", { class: "state" }, isOpen(alert) ? "Going on now" : lasted),
      );
    },
  });
}
