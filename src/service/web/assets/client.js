// Requests to the API. The token stays in this tab's session storage, and travels only as a header.

const TOKEN_KEY = "ripplewatch-token";
const TIMEOUT_MILLISECONDS = 8000;

/** The server answered, but not with what was asked for. */
export class Refused extends Error {
  /**
   * @param {number} status
   * @param {string} message
   */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function hasToken() {
  return sessionStorage.getItem(TOKEN_KEY) !== null;
}

/** @param {string} token */
export function keepToken(token) {
  sessionStorage.setItem(TOKEN_KEY, token);
}

/**
 * The address is relative, so the page also works under a proxy's prefix.
 * @template T
 * @param {(string | number)[]} path What follows `api/v1/pipelines`.
 * @returns {Promise<T>}
 */
export async function get(...path) {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const response = await fetch(["api/v1/pipelines", ...path.map(encodeURIComponent)].join("/"), {
    headers: token === null ? {} : { Authorization: `Bearer ${token}` },
    signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
  });
  const body = await response.json();
  if (!response.ok) throw new Refused(response.status, body.error);
  return body;
}
