// The shapes of the JSON that src/service/web/view writes. Only the type checker reads this file.

/** @typedef {[number, number]} Point */

/**
 * @typedef {object} GraphMap
 * @property {{name: string, label?: string, position?: Point}[]} nodes
 * @property {[number, number][]} edges
 */

/**
 * @typedef {object} Setup
 * @property {number} node_count
 * @property {boolean} directed
 * @property {boolean} geographic
 * @property {number} step_seconds
 * @property {string} timezone
 * @property {GraphMap | null} map
 */

/**
 * @typedef {object} Pattern
 * @property {number} pattern
 * @property {string} description
 * @property {number} components
 * @property {number} median_size
 * @property {number} median_width
 * @property {number[]} starts
 * @property {GraphMap} map
 * @property {number[]} likelihoods
 * @property {(number | null)[]} layers
 * @property {[layer: number, node: number, likelihood: number][]} activations
 */

/**
 * @typedef {object} Alert
 * @property {number} number
 * @property {string} id
 * @property {string} component
 * @property {string} time
 * @property {string} start
 * @property {string | null} cleared
 * @property {string} node
 * @property {string} label
 * @property {string[]} reasons
 * @property {number | null} score
 * @property {number | null} pattern
 * @property {string} message
 * @property {string} [event_id] This and the two below are not in the report.
 * @property {number | null} [value]
 * @property {number | null} [expected]
 */

/** @typedef {{map: GraphMap, activations: [layer: number, node: number][]}} Trail */
/** @typedef {{time: string, value: number | null, low: number | null, high: number | null}} Reading */
/** @typedef {{alert: Alert, replay: Trail | null, pattern: Pattern | null, readings?: Reading[]}} AlertDetail */

/**
 * @typedef {object} Component
 * @property {string} id
 * @property {string} start
 * @property {number} width
 * @property {number} size
 * @property {number} spread
 * @property {boolean} alerted
 * @property {string} node
 * @property {string} label
 * @property {number} active_nodes
 * @property {string[]} active
 * @property {string[]} past
 * @property {{usual: boolean, message: string, next: string[]} | null} forecast
 */

/** @typedef {{type: string, id: string, time: string, label: string, size: number | null}} RecentEvent */
/** @typedef {{time: string, active_nodes: number, alerts?: number}} Sample */

/**
 * @typedef {object} Live
 * @property {string | null} time
 * @property {number} active_nodes
 * @property {number} open_components
 * @property {{layers_seen: number, layers_needed: number} | null} warmup
 * @property {Component[]} components
 * @property {number} faulty_sensors
 * @property {{node: string, label: string, state: string}[]} sensors
 * @property {GraphMap | null} map
 * @property {Sample[]} activity
 * @property {RecentEvent[]} events
 * @property {number} revision
 * @property {number} alerts_revision
 */

/**
 * @typedef {object} Listing
 * @property {string} name
 * @property {"starting" | "standby" | "running" | "retrying" | "failed" | "stopped"} state
 * @property {string | null} reason
 * @property {number} readings
 * @property {number} dropped
 * @property {number | null} lag
 * @property {number} open_alerts
 */

export {};
