// The report: draws the data that is in its own file.

import { showAlerts } from "./alerts.js";
import { byId, fill, html } from "./dom.js";
import { Clock, amount, counted } from "./format.js";
import { BaseMaps } from "./base-map.js";
import { MapView, frameFor } from "./map.js";
import { patternCard, timeLegend } from "./patterns.js";
import { openReplay } from "./replay.js";
import { bottleneckRows, nodeHours, unusualDayRows } from "./report-bottlenecks.js";
import { pictureOf } from "./report-picture.js";
import { Timeline } from "./timeline.js";

/** @import {Alert} from "./types.js" */
/** @import {FaultySensor, Figure, Report} from "./report-types.js" */

const MOST_NAMED_ON_MAP = 6;
const LEAST_DAYS_TO_COMPARE = 3;

/** @type {Report} */
const report = JSON.parse(byId("data").textContent ?? "");
const reportMaps = new BaseMaps(report.setup);
const reportClock = new Clock(report.setup);

/**
 * The nodes of a figure, larger and darker the longer they were active. The heaviest lie on top.
 * @param {Figure} figure
 */
function heatMarks({ map, weights }) {
  const mark = (/** @type {{name: string}} */ { name }, /** @type {number} */ at) => {
    const share = weights[at] / (weights[0] || 1);
    const colour = `color-mix(in oklch, var(--hot) ${Math.round(100 * share)}%, var(--warm))`;
    return {
      node: name,
      kind: "heat",
      size: 0.45 + 1.45 * share,
      colour,
      note: `active for ${reportClock.span(weights[at])}`,
    };
  };
  return map.nodes.map(mark).reverse();
}

function showSummary() {
  const { title, timeline, components, activations, alerts, bottlenecks, sensors, setup } = report;
  fill(byId("title"), (document.title = title));
  const moment = (/** @type {string} */ time) => `${reportClock.date(time)}, ${reportClock.minute(time)}`;
  const period = timeline
    ? `${moment(timeline.start)} to ${moment(timeline.end)} (${reportClock.zone})`
    : "There are no events";
  fill(byId("period"), `${period} · ${counted(setup.node_count, "node")} · layers of ${reportClock.span(1)}`);
  const hours = (activations * reportClock.step) / 3600;
  const figures = [
    ["Alerts", amount(alerts.count)],
    ["Components", amount(components)],
    ["Node-hours", amount(hours < 100 ? hours : Math.round(hours))],
    ["Worst bottleneck", bottlenecks.listed.at(0)?.label ?? "None"],
    ["Faulty sensors", amount(sensors.count)],
  ];
  fill(
    byId("figures"),
    ...figures.map(([name, value]) => html("div", { class: "card" }, html("dt", {}, name), html("dd", {}, value))),
  );
  byId("figures").classList.toggle("alarmed", alerts.count > 0);
  fill(byId("version"), report.version);
}

/** @param {Alert} alert */
function selectAlert(alert) {
  const { replay = null, picture = null, readings } = report.alerts.shown.find((shown) => shown.alert === alert) ?? {};
  const pattern = report.patterns.find(({ pattern }) => pattern === alert.pattern) ?? null;
  const dialog = openReplay({ alert, replay, pattern, readings }, reportMaps, reportClock);
  const options = { lowIsActive: report.low_is_active, alertTime: alert.time };
  if (picture) dialog.querySelector("header")?.after(pictureOf(picture, reportClock, options));
}

/**
 * Names the places with the most alerts, and among equals those with the strongest. Nodes of one label are one place.
 * @param {Figure} figure
 * @param {Alert[]} alerts Those that are listed, which may not be all.
 */
function alertCallouts({ map, weights }, alerts) {
  const strongestFirst = alerts.toSorted((a, b) => (b.score ?? 0) - (a.score ?? 0));
  /** @type {Map<string, {nodes: string[], count: number}>} */
  const byLabel = new Map();
  map.nodes.forEach(({ name, label = name }, at) => {
    const { nodes, count } = byLabel.get(label) ?? { nodes: [], count: 0 };
    byLabel.set(label, { nodes: [...nodes, name], count: count + weights[at] });
  });
  return [...byLabel]
    .map(([title, { nodes, count }]) => {
      const strongest = strongestFirst.find(({ node }) => nodes.includes(node));
      return { title, count, strongest, node: strongest?.node ?? nodes[0] };
    })
    .sort((a, b) => b.count - a.count || (b.strongest?.score ?? 0) - (a.strongest?.score ?? 0))
    .slice(0, MOST_NAMED_ON_MAP)
    .map(({ title, count, strongest, node }) => ({
      node,
      title,
      kind: "alarm",
      text: count === 1 && strongest ? reportClock.moment(strongest.time) : counted(count, "alert"),
      action: strongest && (() => selectAlert(strongest)),
    }));
}

function showAlertSection() {
  const { map, weights } = report.places.alerts;
  const alerts = report.alerts.shown.map(({ alert }) => alert);
  showAlerts(byId("alerts"), alerts, { clock: reportClock, isOpen: () => false, select: selectAlert });
  if (alerts.length < report.alerts.count) {
    fill(byId("alert-note"), `The ${alerts.length} strongest of ${amount(report.alerts.count)} are listed.`);
  }
  const marks = map.nodes.map(({ name }, at) => ({
    node: name,
    kind: "spot",
    size: 1.2 + 0.9 * Math.sqrt(weights[at] / weights[0]),
    note: counted(weights[at], "alert"),
  }));
  const callouts = alertCallouts(report.places.alerts, alerts);
  const patches = [{ nodes: marks.map(({ node }) => node), kind: "alarm" }];
  const view = new MapView("Map of the alerts", { movable: true });
  byId("alert-map").append(view.show({ base: reportMaps.covering(map), patches, marks, callouts }).element);
  byId("alert-map").hidden = alerts.length === 0;
}

function showBottlenecks() {
  const { activity } = report.places;
  const bottlenecks = report.bottlenecks.listed;
  const callouts = bottlenecks
    .slice(0, MOST_NAMED_ON_MAP)
    .map(({ node, label }, at) => ({ node, kind: "plain", title: `${at + 1} · ${label}` }));
  const view = new MapView("Map of the time that each node was active", { movable: true });
  byId("heat-map").append(
    view.show({ base: reportMaps.covering(activity.map), marks: heatMarks(activity), callouts }).element,
  );
  byId("heat-map").hidden = bottlenecks.length === 0;
  fill(byId("bottlenecks"), ...bottleneckRows(report.bottlenecks, reportClock));
  fill(byId("days"), ...unusualDayRows(report.bottlenecks, reportClock));
  byId("days-section").hidden = report.bottlenecks.days.length < LEAST_DAYS_TO_COMPARE;
}

function showFaultySensors() {
  const { count, listed } = report.sensors;
  const row = (/** @type {FaultySensor} */ { node, label, faults, state, since, recovered, message }) => {
    const until = recovered ? `until ${reportClock.moment(recovered)}` : "and not recovered";
    const earlier = faults > 1 ? `, the latest of ${amount(faults)} faults` : "";
    return html(
      "li",
      {},
      html("strong", {}, label, label !== node && html("small", {}, ` ${node}`)),
      html("span", { class: recovered ? "badge" : "badge alarm" }, state),
      html("span", {}, `From ${reportClock.moment(since)} ${until}${earlier}.`, html("br"), html("small", {}, message)),
    );
  };
  fill(byId("sensors"), ...listed.map(row));
  if (listed.length < count) fill(byId("sensor-note"), `${listed.length} of ${amount(count)} are listed.`);
}

function showTimeline() {
  if (!report.timeline) return;
  const { bins } = report.timeline;
  const start = Date.parse(report.timeline.start);
  const end = Date.parse(report.timeline.end);
  const edges = [...bins.map(({ time }) => Date.parse(time)), end];
  const levels = bins.map(({ active_nodes }, at) => ({ from: edges[at], to: edges[at + 1], value: active_nodes }));
  const alerts = bins.flatMap(({ time, alerts }) => (alerts ? [{ time: Date.parse(time), count: alerts }] : []));
  byId("timeline").append(new Timeline().show({ levels, start, end, alerts, clock: reportClock }).element);
}

/** @param {Report["largest"][number]} large */
function largeCard({ component: { start, end, size, spread, pattern, fits, anomalous }, figure, picture }) {
  const base = reportMaps.covering(figure.map);
  const marks = heatMarks(figure);
  const centre = figure.map.nodes.at(0);
  const place = centre ? `Around ${centre.label ?? centre.name}` : "Somewhere";
  const likeness = fits === false ? " It fits no pattern." : pattern === null ? "" : ` Pattern ${pattern}.`;
  const facts = `${nodeHours(size, reportClock)} on ${counted(spread, "node")}.${likeness}`;
  return html(
    "article",
    { class: "card tile" },
    new MapView(place).show({
      base,
      marks,
      frame: frameFor(
        base,
        marks.map(({ node }) => node),
      ),
    }).element,
    html("h3", {}, place, anomalous && html("span", { class: "badge alarm" }, "alert")),
    html("p", {}, `${reportClock.moment(start)}, for ${reportClock.between(start, end)}.`, html("br"), facts),
    picture && pictureOf(picture, reportClock, { lowIsActive: report.low_is_active }),
  );
}

function showLargest() {
  const pictured = report.largest.some(({ picture }) => picture);
  fill(byId("largest"), ...report.largest.map(largeCard)).classList.toggle("pictured", pictured);
  if (!pictured && report.largest.length)
    fill(byId("picture-note"), "Give report the readings with --input to see their values over time.");
}

function showPatterns() {
  const { patterns, pattern_count, components_by_pattern, unfitted, activations } = report;
  const cards = patterns.map((pattern, at) => patternCard(pattern, reportMaps, reportClock, components_by_pattern[at]));
  byId("patterns").append(...cards);
  byId("pattern-key").append(timeLegend());
  const share = Math.round((100 * unfitted.activations) / activations);
  fill(
    byId("pattern-note"),
    patterns.length < pattern_count && `The ${patterns.length} commonest of ${pattern_count} are shown. `,
    unfitted.components > 0 &&
      `No pattern fits ${counted(unfitted.components, "component")}, with ${share}% of the activity.`,
  );
}

showSummary();
showAlertSection();
showTimeline();
showBottlenecks();
showFaultySensors();
showLargest();
showPatterns();
