// The one sentence that says how things stand, and the figures of a pipeline's health.

import { alertPlaces } from "./alerts.js";
import { byId, fill, html, set } from "./dom.js";
import { amount, capitalised, counted } from "./format.js";

/** @import {Alert, Listing, Live} from "./types.js" */
/** @import {Clock} from "./format.js" */
/** @typedef {{tone: "calm" | "alarm" | "warning" | "idle", title: string, text: string}} Banner */

/** @type {Record<Exclude<Listing["state"], "running">, Banner>} */
const NOT_RUNNING = {
  starting: { tone: "idle", title: "Starting", text: "It is reading its files and finding the brokers." },
  standby: { tone: "idle", title: "Standing by", text: "Another replica runs this pipeline, and has its map." },
  retrying: { tone: "warning", title: "Disrupted", text: "It keeps trying." },
  failed: { tone: "warning", title: "Failed", text: "See its log." },
  stopped: { tone: "idle", title: "Stopped", text: "It has read all that it was asked to." },
};

/** @param {Banner} banner */
export function showBanner({ tone, title, text }) {
  fill(set(byId("banner"), { class: tone }), html("strong", {}, title), html("span", {}, text));
  document.title = tone === "calm" ? "ripplewatch" : `${title} · ripplewatch`;
}

/**
 * @param {Listing} listing
 * @returns {Banner | null} Null while it runs.
 */
export function stateBanner({ state, reason }) {
  return state === "running" ? null : { ...NOT_RUNNING[state], text: reason ?? NOT_RUNNING[state].text };
}

/**
 * @param {Live} live
 * @param {Alert[]} alerts The newest first.
 * @param {{clock: Clock, modelled: boolean}} context
 * @returns {Banner}
 */
export function liveBanner({ time, warmup, components }, alerts, { clock, modelled }) {
  const outage = alerts.find(({ cleared, reasons }) => cleared === null && reasons.includes("outage"));
  if (outage)
    return {
      tone: "alarm",
      title: "The feed has stopped",
      text: `${capitalised(outage.message.replace(/^.*?: /, ""))}.`,
    };
  const alerted = alertPlaces(components, alerts, clock);
  if (alerted.length > 0) {
    const places = [...new Set(alerted.map(({ label }) => label))];
    const more = places.length > 3 ? ` and ${places.length - 3} more` : "";
    const text = alerted.length === 1 && alerted[0].text ? `${alerted[0].text}.` : "";
    return { tone: "alarm", title: `Unusual activity at ${places.slice(0, 3).join(", ")}${more}`, text };
  }
  if (time === null) return { tone: "idle", title: "Waiting for readings", text: "No layer is complete yet." };
  if (warmup) {
    const text = `Learning what is usual: ${clock.span(warmup.layers_seen)} of ${clock.span(warmup.layers_needed)} seen.`;
    return { tone: "idle", title: "Warming up", text };
  }
  const [last] = alerts;
  const text = last ? `The last alert was ${clock.between(last.time, time)} ago, at ${last.label}.` : "";
  if (!modelled) return { tone: "calm", title: "No open alerts", text: text || "There is no model to compare with." };
  return { tone: "calm", title: "Nothing unusual", text };
}

/**
 * @param {Listing} listing
 * @param {Live} live
 */
export function showHealth({ readings, dropped, lag }, live) {
  const figures = [
    ["Active nodes", amount(live.active_nodes)],
    ["Faulty sensors", amount(live.faulty_sensors)],
    ["Readings", amount(readings)],
    ["Dropped", amount(dropped)],
    ["Behind by", lag === null ? "–" : counted(lag, "record")],
  ];
  fill(byId("health"), ...figures.map(([name, value]) => html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}
