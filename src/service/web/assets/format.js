// Numbers, times and colours for people.

/** @import {Setup} from "./types.js" */

const EXACT = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {number} value */
export function amount(value) {
  return (value < 100_000 ? EXACT : COMPACT).format(value);
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} text */
export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * Rounded as the alerts' own sentences are.
 * @param {number} seconds
 */
export function duration(seconds) {
  const rounded = (/** @type {number} */ value) => amount(value < 10 ? value : Math.round(value));
  if (seconds < 120) return `${rounded(seconds)} s`;
  if (seconds < 7200) return `${rounded(seconds / 60)} min`;
  return seconds < 172_800 ? `${rounded(seconds / 3600)} h` : `${rounded(seconds / 86_400)} days`;
}

/**
 * From blue at 0 to red at 1, as the paper colours time.
 * @param {number} share
 */
export function timeColour(share) {
  const from = Math.min(Math.floor(3 * share), 2);
  return `color-mix(in oklch, var(--time-${from + 1}) ${Math.round(100 * (3 * share - from))}%, var(--time-${from}))`;
}

/** Event time, on the clocks of the pipeline's own zone. */
export class Clock {
  /** @param {Setup} setup */
  constructor({ timezone, step_seconds }) {
    this.step = step_seconds;
    this.zone = timezone;
    try {
      new Intl.DateTimeFormat("en-GB", { timeZone: timezone });
    } catch {
      // The browser's list of zones may be older than the server's.
      this.zone = "UTC";
    }
    /** @param {Intl.DateTimeFormatOptions} options */
    const formatter = (options) => {
      const format = new Intl.DateTimeFormat("en-GB", { timeZone: this.zone, ...options });
      return (/** @type {string | number} */ time) => format.format(new Date(time)).replace(",", "");
    };
    this.time = formatter({ hour: "2-digit", minute: "2-digit", second: step_seconds < 60 ? "2-digit" : undefined });
    this.minute = formatter({ hour: "2-digit", minute: "2-digit" });
    this.day = formatter({ weekday: "short", day: "numeric", month: "short" });
    this.date = formatter({ weekday: "short", day: "numeric", month: "short", year: "numeric" });
  }

  /** @param {string | number} time */
  moment(time) {
    return `${this.day(time)}, ${this.time(time)}`;
  }

  /** @param {number} layers */
  span(layers) {
    return duration(layers * this.step);
  }

  /**
   * @param {string} from
   * @param {string} to
   */
  between(from, to) {
    return duration(Math.max(0, Date.parse(to) - Date.parse(from)) / 1000);
  }
}
