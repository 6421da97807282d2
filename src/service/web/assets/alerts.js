// An alert in words.

import { button, fill, html, reconcile, set } from "./dom.js";
import { capitalised } from "./format.js";

/** @import {Alert, Component} from "./types.js" */
/** @import {Clock} from "./format.js" */

/**
 * Its message, less the place that it begins with.
 * @param {Alert} alert
 */
export function alertSentence({ label, message }) {
  return capitalised(message.startsWith(`${label}: `) ? message.slice(label.length + 2) : message);
}

/** @typedef {{node: string, label: string, text: string, alert?: Alert}} AlertPlace */

/**
 * Where each component with an alert is now: at the node of its latest alert, until it moves on from there.
 * @param {Component[]} components
 * @param {Alert[]} alerts The newest first.
 * @param {Clock} clock
 * @returns {AlertPlace[]}
 */
export function alertPlaces(components, alerts, clock) {
  return components
    .filter(({ alerted }) => alerted)
    .map(({ id, node, label, active }) => {
      // A component that reaches the maximum width goes on under a new id, and its alert stays open.
      const alert =
        alerts.find(({ component }) => component === id) ??
        alerts.find(({ cleared, node }) => cleared === null && active.includes(node));
      if (!alert) return { node, label, text: "" };
      if (active.includes(alert.node))
        return { node: alert.node, label: alert.label, text: alertSentence(alert), alert };
      return { node, label, text: `${clock.time(alert.time)} alert at ${alert.message}`, alert };
    });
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
        html("span", { class: "why" }, alertSentence(alert)),
        reasonChips(alert),
        html("span", { class: "state" }, isOpen(alert) ? "Going on now" : lasted),
      );
    },
  });
}
