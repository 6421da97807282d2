// The report's bottlenecks: what each costs, when it occurs, and the days that were unlike the others.

import { html, svg } from "./dom.js";
import { amount, capitalised, counted } from "./format.js";

/** @import {Bottleneck, Bottlenecks, Day, UnusualDay} from "./report-types.js" */
/** @import {Clock} from "./format.js" */

const DAY_SECONDS = 86_400;
const MOST_DAYS_NAMED = 4;

/**
 * Activations as the time that nodes were active.
 * @param {number} activations
 * @param {Clock} clock
 */
export function nodeHours(activations, clock) {
  const hours = (activations * clock.step) / 3600;
  const rounded = (/** @type {number} */ value) => (value < 10 ? Math.round(10 * value) / 10 : Math.round(value));
  return hours > 0 && hours < 1 ? counted(rounded(60 * hours), "node-minute") : counted(rounded(hours), "node-hour");
}

/**
 * A row for each day, with a bar for each component from its start to its end. Darker ones had more nodes.
 * @param {Bottleneck} bottleneck
 * @param {Day[]} days
 * @param {Clock} clock
 */
function dayChart({ episodes, unusual_days }, days, clock) {
  const band = (/** @type {number} */ day, /** @type {string} */ kind) =>
    svg("rect", { class: kind, y: day, width: 24, height: 1 });
  const widest = Math.max(...episodes.map(([, , width, size]) => size / width));
  const bars = episodes.flatMap(([day, second, width, size]) => {
    const end = second + width * clock.step;
    const note = `${clock.day(days[day].time)}: ${clock.span(width)}, ${nodeHours(size, clock)}`;
    // A component that passes midnight goes on in the next row.
    return Array.from({ length: Math.min(Math.ceil(end / DAY_SECONDS), days.length - day) }, (_, later) => {
      const from = later ? 0 : second;
      const hours = (Math.min(end - later * DAY_SECONDS, DAY_SECONDS) - from) / 3600;
      const shape = { x: from / 3600, y: day + later + 0.1, width: Math.max(hours, 0.06), height: 0.8 };
      return svg("rect", { ...shape, opacity: 0.4 + (0.6 * size) / width / widest }, svg("title", {}, note));
    });
  });
  const frame = { viewBox: `0 0 24 ${days.length}`, preserveAspectRatio: "none", role: "img" };
  const ends = [days[0], days[days.length - 1]].map(({ time }) => html("span", {}, clock.day(time)));
  return html(
    "div",
    { class: "day-chart" },
    html("div", { class: "rows" }, ...ends),
    svg(
      "svg",
      { ...frame, "aria-label": "Its components by day and time of day" },
      ...days.flatMap(({ weekend }, day) => (weekend ? [band(day, "weekend")] : [])),
      ...unusual_days.map(({ day }) => band(day, "unusual")),
      svg("path", { d: [6, 12, 18].map((hour) => `M${hour} 0V${days.length}`).join("") }),
      ...bars,
    ),
    html("div", { class: "ticks" }, ...["0", "6", "12", "18", "24 h"].map((hour) => html("span", {}, hour))),
  );
}

/**
 * @param {UnusualDay[]} unusual
 * @param {Day[]} days
 * @param {Clock} clock
 */
function unusualDaysInWords(unusual, days, clock) {
  const list = (/** @type {string} */ title, /** @type {UnusualDay[]} */ some) => {
    const named = some.slice(0, MOST_DAYS_NAMED).map(({ day }) => clock.day(days[day].time));
    const more = some.length > named.length ? ` and ${some.length - named.length} more` : "";
    return some.length ? [`${title} ${named.join(", ")}${more}.`] : [];
  };
  const worse = unusual.filter(({ cost, usual }) => cost > usual);
  const lighter = unusual.filter(({ cost, usual }) => cost < usual);
  return [...list("Much worse on", worse), ...list("Light or absent on", lighter)].join(" ");
}

/**
 * @param {Bottlenecks} bottlenecks
 * @param {Clock} clock
 */
export function bottleneckRows({ listed, days }, clock) {
  const costliest = Math.max(...listed.map(({ activations }) => activations));
  return listed.map((bottleneck, at) => {
    const { node, label, activations, components, recurs, schedule, median_width, unusual_days } = bottleneck;
    const bar = html("i", { class: "bar" });
    bar.style.width = `${(100 * activations) / costliest}%`;
    const often = days.length > 1 ? `, on ${amount(bottleneck.days)} of ${days.length} days` : "";
    const length = median_width === null ? "" : `Usually lasts ${clock.span(median_width)}.`;
    const when = recurs ? `${schedule ? `${capitalised(schedule)}. ` : ""}${length}` : "Did not recur.";
    return html(
      "li",
      {},
      html("span", { class: "badge" }, String(at + 1)),
      html(
        "div",
        {},
        html("strong", {}, label, label !== node && html("small", {}, ` ${node}`)),
        html("p", {}, html("b", {}, nodeHours(activations, clock)), ` in ${counted(components, "component")}${often}`),
        bar,
        html("p", { class: "when" }, when),
        unusual_days.length > 0 && html("p", { class: "unlike" }, unusualDaysInWords(unusual_days, days, clock)),
      ),
      days.length > 1 && dayChart(bottleneck, days, clock),
    );
  });
}

/**
 * @param {Bottlenecks} bottlenecks
 * @param {Clock} clock
 */
export function unusualDayRows({ unusual_days, days }, clock) {
  return unusual_days.map(({ day, cost, usual, most_at }) => {
    const kind = days[day].weekend ? "weekend day" : "weekday";
    const place = most_at === null ? "" : ` The largest difference was at ${most_at}.`;
    return html(
      "li",
      {},
      html("strong", {}, clock.date(days[day].time)),
      html("span", { class: "badge" }, cost > usual ? "worse" : "lighter"),
      html("span", {}, `${nodeHours(cost, clock)}, against ${nodeHours(usual, clock)} on a usual ${kind}.${place}`),
    );
  });
}
