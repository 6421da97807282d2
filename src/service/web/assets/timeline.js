// Active nodes over time, with the alerts marked.

import { fill, html, svg } from "./dom.js";
import { amount, counted } from "./format.js";

/** @import {Clock} from "./format.js" */
/** @typedef {{from: number, to: number, value: number}} Level Times are in milliseconds. */
/** @typedef {{levels: Level[], start: number, end: number, alerts: {time: number, count: number}[], clock: Clock}} Series */

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const TICK_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720];
const PIXELS_PER_TICK = 90;
const MARGINS = { left: 40, right: 12, top: 16, bottom: 22 };

/**
 * Round times on the zone's own clock, about `count` of them.
 * @param {number} start
 * @param {number} end
 * @param {number} count
 * @param {Clock} clock
 */
export function ticksBetween(start, end, count, clock) {
  const least = (end - start) / Math.max(count, 1);
  const every =
    TICK_MINUTES.map((minutes) => minutes * MINUTE).find((span) => span >= least) ?? Math.ceil(least / DAY) * DAY;
  const round = Math.min(every, DAY);
  // Daylight saving moves the clock between ticks, so each is rounded again.
  const nearest = (/** @type {number} */ time) => {
    const [hours, minutes] = clock.minute(time).split(":").map(Number);
    const past = ((hours * 60 + minutes) * MINUTE) % round;
    return Math.floor(time / MINUTE) * MINUTE - past + (2 * past > round ? round : 0);
  };
  const ticks = [];
  for (let time = nearest(start); time <= end; time = Math.max(nearest(time + every), time + every / 2)) {
    const day = end - start > 300 * DAY ? clock.date(time).slice(4) : clock.day(time);
    if (time >= start) ticks.push({ time, text: clock.minute(time) === "00:00" ? day : clock.minute(time) });
  }
  return ticks;
}

export class Timeline {
  element = html("div", { class: "timeline" });
  /** @type {Series | null} */
  #series = null;

  constructor() {
    new ResizeObserver(() => this.#draw()).observe(this.element);
  }

  /** @param {Series} series */
  show(series) {
    this.#series = series;
    this.#draw();
    return this;
  }

  #draw() {
    const width = this.element.clientWidth;
    const height = this.element.clientHeight;
    if (!this.#series?.levels.length || width === 0) return void fill(this.element);
    const { levels, start, end, alerts, clock } = this.#series;
    const left = MARGINS.left;
    const right = width - MARGINS.right;
    const top = MARGINS.top;
    const bottom = height - MARGINS.bottom;
    const peak = Math.ceil(Math.max(1, ...levels.map(({ value }) => value)));
    const x = (/** @type {number} */ time) =>
      +(left + ((right - left) * (time - start)) / (end - start || 1)).toFixed(1);
    const y = (/** @type {number} */ value) => +(bottom - ((bottom - top) * value) / peak).toFixed(1);
    const steps = levels.map(({ from, to, value }, at) => {
      const opens = levels[at - 1]?.to !== from;
      const closes = levels[at + 1]?.from !== to;
      return `${opens ? `M${x(from)} ${bottom}` : ""}V${y(value)}H${x(to)}${closes ? `V${bottom}` : ""}`;
    });
    const ticks = ticksBetween(start, end, (right - left) / PIXELS_PER_TICK, clock).filter(
      ({ time }) => x(time) < width - 24,
    );
    const alert = (/** @type {Series["alerts"][number]} */ { time, count }) =>
      svg(
        "path",
        { class: "alarm", d: `M${x(time)} ${bottom}V${top - 4}l-4-8h8l-4 8` },
        svg("title", {}, `${counted(count, "alert")}, ${clock.moment(time)}`),
      );
    const description = `Active nodes from ${clock.moment(start)} to ${clock.moment(end)}, at most ${amount(peak)}`;
    const chart = svg(
      "svg",
      { role: "img", "aria-label": description, viewBox: `0 0 ${width} ${height}` },
      svg("path", {
        class: "grid",
        d: `M${left} ${top}H${right}M${left} ${bottom}H${right}${ticks.map(({ time }) => `M${x(time)} ${top}V${bottom + 4}`).join("")}`,
      }),
      ...alerts.filter(({ time }) => time >= start && time <= end).map(alert),
      svg("path", { class: "level", d: steps.join("") }),
      ...[0, peak].map((value) => svg("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, amount(value))),
      ...ticks.map(({ time, text }) => svg("text", { x: x(time), y: height - 4, "text-anchor": "middle" }, text)),
    );
    fill(this.element, chart);
  }
}
