// Building elements. Text only ever goes in as text nodes, so no name is read as markup.

/** @typedef {Record<string, string | number | null>} Attributes */
/** @typedef {Node | string | false | null} Child */

/**
 * Sets attributes, and removes those that are null.
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes
 */
export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
  }
  return element;
}

/**
 * Replaces an element's children, unless they would be the same: that keeps selections and spares screen readers.
 * @template {Element} E
 * @param {E} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  const nodes = children.flatMap((child) => (child ? [typeof child === "string" ? new Text(child) : child] : []));
  const old = element.childNodes;
  if (old.length !== nodes.length || nodes.some((node, at) => !node.isEqualNode(old[at]))) {
    element.replaceChildren(...nodes);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return fill(set(document.createElement(tag), attributes), ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return fill(set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), ...children);
}

/**
 * @param {Attributes} attributes
 * @param {() => void} action
 * @param {Child[]} children
 */
export function button(attributes, action, ...children) {
  const element = html("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", action);
  return element;
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Gives `parent` one child for each item. A child lives as long as its key, and so do its focus and animation.
 * @template T
 * @template {Element} E
 * @param {Element} parent
 * @param {T[]} items
 * @param {{key: (item: T) => string, make: (item: T) => E, update: (element: E, item: T) => void}} how
 */
export function reconcile(parent, items, { key, make, update }) {
  const wanted = new Map(items.map((item) => [key(item), item]));
  /** @type {Map<string, E>} */
  const kept = new Map();
  for (const child of [...parent.children]) {
    const id = child.getAttribute("data-key");
    if (id !== null && wanted.has(id)) kept.set(id, /** @type {E} */ (child));
    else child.remove();
  }
  let next = parent.firstElementChild;
  for (const [id, item] of wanted) {
    const element = kept.get(id) ?? set(make(item), { "data-key": id });
    if (element === next) next = next.nextElementSibling;
    else parent.insertBefore(element, next);
    update(element, item);
  }
}
