// Keeps the page up to date with one pipeline. The graph, the patterns and the alerts are fetched only when they change.

import { addressOf, followAddress } from "./address.js";
import { showAlerts, troublesOf } from "./alerts.js";
import { get } from "./client.js";
import { liveScene, showComponents, showEvents } from "./components.js";
import { byId, fill, html } from "./dom.js";
import { Clock, amount } from "./format.js";
import { Atlas } from "./ground.js";
import { boxOf } from "./layout.js";
import { MapView } from "./map.js";
import { patternCard } from "./patterns.js";
import { liveVerdict, showHealth } from "./status.js";
import { Timeline } from "./timeline.js";

/** @import {Alert, Listing, Live, Pattern, Setup} from "./types.js" */
/** @import {Box} from "./layout.js" */
/** @typedef {{revision: number, setup: Setup, atlas: Atlas, clock: Clock, modelled: boolean}} Context */

/** A sample stands for at most this many layers before it. A replay of history skips more, which stay blank. */
const LAYERS_PER_SAMPLE = 10;
const LEAST_LAYERS_SHOWN = 40;

/**
 * @param {Live} live
 * @param {Alert[]} alerts
 * @param {Clock} clock
 */
function activitySeries({ activity }, alerts, clock) {
  const [step, times] = [1000 * clock.step, activity.map(({ time }) => Date.parse(time))];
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
   * Draws the latest state, and returns the verdict on it.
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
    await followAddress(context.atlas, context.clock);
    return liveVerdict(live, this.#feed.alerts, context);
  }

  /** @param {number} revision */
  async #load(revision) {
    /** @type {[Setup, {count: number, patterns: Pattern[]}]} */
    const [setup, { count, patterns }] = await Promise.all([get(this.name, "graph"), get(this.name, "patterns")]);
    const [atlas, clock] = [new Atlas(setup), new Clock(setup)];
    byId("patterns").replaceChildren(...patterns.map((pattern) => patternCard(pattern, atlas, clock)));
    fill(byId("pattern-count"), count > patterns.length ? `${patterns.length} of ${count}` : String(count));
    return (this.#context = { revision, setup, atlas, clock, modelled: count > 0 });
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
      void followAddress(context.atlas, clock);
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
  #drawMap(live, { atlas, setup, clock }, select) {
    const ground = atlas.groundFor(live.map ?? { nodes: [], edges: [] });
    if (!atlas.whole && ground.surveyed) {
      // The frame only grows, so that the map holds still while the active part changes.
      const old = this.#frame ?? ground.box;
      this.#frame = boxOf([...ground.points, [old.left, old.top], [old.right, old.bottom]]);
    }
    const frame = ground.surveyed ? this.#frame : undefined;
    const troubles = troublesOf(live.components, this.#feed.alerts, clock);
    this.#map.show({ ground, frame, ...liveScene(live, troubles, select) });
    const part =
      !atlas.whole &&
      `Only the active part is drawn: ${amount(ground.names.length)} of ${amount(setup.node_count)} nodes. `;
    fill(byId("map-note"), part, !ground.surveyed && ground.names.length > 0 && "The layout is computed.");
  }
}
