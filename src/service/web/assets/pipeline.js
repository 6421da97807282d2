// Keeps the page up to date with one pipeline. The graph, the patterns and the alerts are fetched only when they change.

import { addressOf, followAddress } from "./address.js";
import { showAlerts, alertPlaces } from "./alerts.js";
import { get } from "./client.js";
import { liveScene, showComponents, showEvents } from "./components.js";
import { byId, fill, html } from "./dom.js";
import { Clock, amount } from "./format.js";
import { BaseMaps } from "./base-map.js";
import { boxOf } from "./layout.js";
import { MapView } from "./map.js";
import { patternCard } from "./patterns.js";
import { liveBanner, showHealth } from "./status.js";
import { Timeline } from "./timeline.js";

/** @import {Alert, Listing, Live, Pattern, Setup} from "./types.js" */
/** @import {Box} from "./layout.js" */
/** @typedef {{revision: number, setup: Setup, baseMaps: BaseMaps, clock: Clock, modelled: boolean}} Context */

/** A sample stands for at most this many layers before it. A replay of history skips more, which stay blank. */
const LAYERS_PER_SAMPLE = 10;
const LEAST_LAYERS_SHOWN = 40;

/**
 * @param {Live} live
 * @param {Alert[]} alerts
 * @param {Clock} clock
 */
function activitySeries({ activity }, alerts, clock) {
  const step = 1000 * clock.step;
  const times = activity.map(({ time }) => Date.parse(time));
  const levels = activity.map(({ active_nodes }, at) => {
    const joined = times[at] - times[at - 1] <= LAYERS_PER_SAMPLE * step;
    return { from: joined ? times[at - 1] : times[at] - step, to: times[at], value: active_nodes };
  });
  const end = times[times.length - 1];
  const start = Math.min(times[0] - step, end - LEAST_LAYERS_SHOWN * step);
  return { levels, start, end, alerts: alerts.map(({ time }) => ({ time: Date.parse(time), count: 1 })), clock };
}

export class PipelineView {
  #map = new MapView("Map of the open components. Zoom with + and -, and pan with the arrow keys.", { movable: true });
  #timeline = new Timeline();
  /** @type {Context | null} */
  #context = null;
  #feed = { revision: -1, count: 0, alerts: /** @type {Alert[]} */ ([]) };
  /** @type {Box | undefined} */
  #frame;
  #shown = "";

  /** @param {string} name */
  constructor(name) {
    this.name = name;
    byId("map").replaceChildren(this.#map.element);
    byId("timeline").replaceChildren(this.#timeline.element);
    byId("alerts").replaceChildren();
  }

  /**
   * Draws the latest state, and returns the banner that describes it.
   * @param {Listing} listing
   */
  async refresh(listing) {
    /** @type {Live} */
    const live = await get(this.name, "live");
    const context = this.#context?.revision === live.revision ? this.#context : await this.#load(live.revision);
    if (this.#feed.revision !== live.alerts_revision) {
      /** @type {{count: number, alerts: Alert[]}} */
      const feed = await get(this.name, "alerts");
      this.#feed = { ...feed, revision: live.alerts_revision };
    }
    showHealth(listing, live);
    const shown = String([live.time, live.revision, live.alerts_revision]);
    if (shown !== this.#shown) this.#draw(live, context);
    this.#shown = shown;
    await followAddress(context.baseMaps, context.clock);
    return liveBanner(live, this.#feed.alerts, context);
  }

  /** @param {number} revision */
  async #load(revision) {
    /** @type {[Setup, {count: number, patterns: Pattern[]}]} */
    const [setup, { count, patterns }] = await Promise.all([get(this.name, "graph"), get(this.name, "patterns")]);
    const baseMaps = new BaseMaps(setup);
    const clock = new Clock(setup);
    byId("patterns").replaceChildren(...patterns.map((pattern) => patternCard(pattern, baseMaps, clock)));
    fill(byId("pattern-count"), count > patterns.length ? `${patterns.length} of ${count}` : String(count));
    return (this.#context = { revision, setup, baseMaps, clock, modelled: count > 0 });
  }

  /**
   * @param {Live} live
   * @param {Context} context
   */
  #draw(live, context) {
    const { clock } = context;
    const { alerts, count } = this.#feed;
    const select = (/** @type {Alert} */ alert) => {
      location.hash = addressOf(this.name, alert.event_id);
      void followAddress(context.baseMaps, clock);
    };
    const isOpen = (/** @type {Alert} */ { cleared }) => cleared === null;
    showAlerts(
      byId("alerts"),
      alerts.toSorted((a, b) => +isOpen(b) - +isOpen(a)),
      { clock, isOpen, select },
    );
    showComponents(byId("components"), live.components, clock);
    showEvents(byId("events"), live.events, clock);
    fill(byId("alert-count"), amount(count));
    fill(byId("component-count"), amount(live.open_components));
    const now = live.time && [
      html("strong", {}, clock.time(live.time)),
      html("span", {}, `${clock.date(live.time)} · ${clock.zone}`),
    ];
    fill(byId("clock"), ...(now || []));
    this.#drawMap(live, context, select);
    this.#timeline.show(activitySeries(live, alerts, clock));
  }

  /**
   * @param {Live} live
   * @param {Context} context
   * @param {(alert: Alert) => void} select
   */
  #drawMap(live, { baseMaps, setup, clock }, select) {
    const base = baseMaps.covering(live.map ?? { nodes: [], edges: [] });
    if (!baseMaps.whole && base.hasPositions) {
      // The frame only grows, so that the map does not move while the active part changes.
      const old = this.#frame ?? base.box;
      this.#frame = boxOf([...base.points, [old.left, old.top], [old.right, old.bottom]]);
    }
    const frame = base.hasPositions ? this.#frame : undefined;
    const alerted = alertPlaces(live.components, this.#feed.alerts, clock);
    this.#map.show({ base, frame, ...liveScene(live, alerted, select) });
    const part =
      !baseMaps.whole &&
      `Only the active part is drawn: ${amount(base.names.length)} of ${amount(setup.node_count)} nodes. `;
    fill(byId("map-note"), part, !base.hasPositions && base.names.length > 0 && "The layout is computed.");
  }
}
