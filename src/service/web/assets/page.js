// The live page. It asks again only when it has drawn the last answer, so a slow browser just sees fewer frames.

import { addressOf, readAddress } from "./address.js";
import { Refused, get, hasToken, keepToken } from "./client.js";
import { byId, fill, html, reconcile, set } from "./dom.js";
import { capitalised, counted } from "./format.js";
import { timeLegend } from "./patterns.js";
import { PipelineView } from "./pipeline.js";
import { showBanner, stateBanner } from "./status.js";

/** @import {Listing} from "./types.js" */

const POLL_MILLISECONDS = 250;
const RETRY_MILLISECONDS = 1500;

/** @type {PipelineView | null} */
let view = null;

/** @param {"live" | "stale" | "blank" | "locked"} mode What page.css shows. */
function setMode(mode) {
  set(document.body, { "data-mode": mode });
}

/**
 * @param {Listing[]} pipelines
 * @param {Listing | undefined} chosen
 */
function showTabs(pipelines, chosen) {
  reconcile(byId("pipelines"), pipelines, {
    key: ({ name }) => name,
    make: ({ name }) => html("a", { href: addressOf(name) }),
    update: (tab, { name, state, open_alerts }) =>
      fill(
        set(tab, { class: state, "aria-current": name === chosen?.name ? "page" : null }),
        html("b", {}, name),
        html("small", {}, state),
        open_alerts > 0 &&
          html("span", { class: "badge alarm", title: counted(open_alerts, "open alert") }, String(open_alerts)),
      ),
  });
}

async function refresh() {
  /** @type {{pipelines: Listing[]}} */
  const { pipelines } = await get();
  const wanted = readAddress().pipeline;
  const chosen = pipelines.find(({ name }) => name === wanted) ?? pipelines.at(0);
  showTabs(pipelines, chosen);
  if (!chosen) return showDisconnected("No pipeline", "The service is starting or stopping.");
  const state = stateBanner(chosen);
  if (view?.name !== chosen.name) view = new PipelineView(chosen.name);
  try {
    const banner = await view.refresh(chosen);
    setMode(state ? "stale" : "live");
    showBanner(state ?? banner);
  } catch (error) {
    if (!(state && error instanceof Refused && error.status === 503)) throw error;
    setMode("blank");
    showBanner(state);
  }
}

/** Resolves once a token has been entered. */
function askForToken() {
  const field = /** @type {HTMLInputElement} */ (byId("token"));
  setMode("locked");
  const title = hasToken() ? "That token was refused" : "A token is needed";
  showBanner({ tone: hasToken() ? "warning" : "idle", title, text: "" });
  field.focus();
  return new Promise((resolve) => {
    byId("sign-in").onsubmit = (event) => {
      event.preventDefault();
      keepToken(field.value.trim());
      field.value = "";
      resolve(null);
    };
  });
}

/**
 * Keeps the last picture, if there is one, and says that it is no longer true.
 * @param {string} title
 * @param {string} why
 */
function showDisconnected(title, why) {
  const drawn = ["live", "stale"].includes(document.body.dataset.mode ?? "");
  setMode(drawn ? "stale" : "blank");
  showBanner({ tone: "warning", title, text: drawn ? `${why} What you see is out of date.` : why });
}

/** @param {number} milliseconds */
function pause(milliseconds) {
  // A hidden tab gets no animation frames, and so asks for nothing.
  return new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve), milliseconds));
}

byId("pattern-key").append(timeLegend());
for (;;) {
  try {
    await refresh();
    await pause(POLL_MILLISECONDS);
  } catch (error) {
    // The server may be another process by now, whose revisions mean something else.
    view = null;
    if (error instanceof Refused && error.status === 401) {
      await askForToken();
    } else {
      console.warn(error);
      showDisconnected("No connection", error instanceof Refused ? `${capitalised(error.message)}.` : "Trying again.");
      await pause(RETRY_MILLISECONDS);
    }
  }
}
