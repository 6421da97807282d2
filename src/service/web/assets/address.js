// What the part of the address after `#` selects: `pipeline=NAME`, or `alert=NAME/EVENT_ID`.

import { get } from "./client.js";
import { openNotice, openReplay } from "./replay.js";

/** @import {Clock} from "./format.js" */
/** @import {BaseMaps} from "./base-map.js" */

/** The alert that is open or is being fetched. It outlives a lost connection, and so does its dialog. */
let opened = /** @type {{key: string, dialog?: HTMLDialogElement} | null} */ (null);

export function readAddress() {
  const parameters = new URLSearchParams(location.hash.slice(1));
  // The name of a pipeline has no slash, and an event_id may have many.
  const [pipeline, ...alert] = (parameters.get("alert") ?? parameters.get("pipeline") ?? "").split("/");
  return { pipeline, alert: alert.join("/") };
}

/**
 * @param {string} pipeline
 * @param {string} [alert] An event_id.
 */
export function addressOf(pipeline, alert) {
  return `#${new URLSearchParams(alert ? { alert: `${pipeline}/${alert}` } : { pipeline })}`;
}

/**
 * Opens the alert that the address names, and closes any other.
 * @param {BaseMaps} baseMaps
 * @param {Clock} clock
 */
export async function followAddress(baseMaps, clock) {
  const { pipeline, alert } = readAddress();
  const key = alert && `${pipeline}/${alert}`;
  if (key === (opened?.key ?? "")) return;
  opened?.dialog?.close();
  const own = (opened = key ? { key, dialog: /** @type {HTMLDialogElement | undefined} */ (undefined) } : null);
  if (!own) return;
  const open = await get(pipeline, "alerts", alert).then(
    (detail) => () => openReplay(detail, baseMaps, clock),
    (/** @type {Error} */ error) => () => openNotice("This alert cannot be shown", `${error.message}.`),
  );
  if (opened !== own) return;
  own.dialog = open();
  own.dialog.addEventListener("close", () => {
    if (opened !== own) return;
    opened = null;
    history.replaceState(null, "", addressOf(pipeline));
  });
}
