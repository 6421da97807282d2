// The shapes of the JSON that src/tools/report writes. Only the type checker reads this file.

/** @import {Alert, GraphMap, Pattern, Reading, Sample, Setup, Trail} from "./types.js" */

/** @typedef {{map: GraphMap, weights: number[]}} Figure */
/** @typedef {{start: string, end: string, labels: string[], scale: [number, number] | null, rows: string[]}} Picture */
/** @typedef {{time: string, weekend: boolean}} Day */
/** @typedef {{day: number, cost: number, usual: number}} UnusualDay */

/**
 * @typedef {object} Bottleneck
 * @property {string} node
 * @property {string} label
 * @property {number} activations
 * @property {number} components
 * @property {boolean} recurs
 * @property {number} days
 * @property {number | null} median_width
 * @property {string | null} schedule
 * @property {UnusualDay[]} unusual_days
 * @property {[day: number, second: number, width: number, size: number][]} episodes
 */

/** @typedef {{days: Day[], listed: Bottleneck[], unusual_days: (UnusualDay & {most_at: string | null})[]}} Bottlenecks */

/**
 * @typedef {object} Large
 * @property {string} start
 * @property {string} end
 * @property {number} size
 * @property {number} spread
 * @property {number | null} pattern
 * @property {boolean | null} fits
 * @property {boolean} anomalous
 */

/**
 * @typedef {object} FaultySensor
 * @property {string} node
 * @property {string} label
 * @property {number} faults
 * @property {string} state
 * @property {string} since
 * @property {string | null} recovered
 * @property {string} message
 */

/**
 * @typedef {object} Report
 * @property {string} title
 * @property {string} version
 * @property {Setup} setup
 * @property {boolean} low_is_active
 * @property {number} components
 * @property {number} activations
 * @property {{start: string, end: string, bins: Sample[]} | null} timeline
 * @property {{activity: Figure, alerts: Figure}} places
 * @property {Bottlenecks} bottlenecks
 * @property {{component: Large, figure: Figure, picture: Picture | null}[]} largest
 * @property {{count: number, shown: {alert: Alert, replay: Trail | null, picture: Picture | null, readings: Reading[]}[]}} alerts
 * @property {{count: number, listed: FaultySensor[]}} sensors
 * @property {number} pattern_count
 * @property {number[]} components_by_pattern
 * @property {{components: number, activations: number}} unfitted
 * @property {Pattern[]} patterns
 */

export {};
