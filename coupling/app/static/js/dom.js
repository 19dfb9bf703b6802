// Building the page. Children are always nodes or plain text, so users' text is never read as HTML.

const SVG = "http://www.w3.org/2000/svg";
let lastId = 0;

export const newId = () => `id-${++lastId}`;
export const randomId = () => crypto.randomUUID().replaceAll("-", "");

/**
 * An element that must be there.
 * @template {string} Selector
 * @param {Selector} selector
 * @param {ParentNode} [within]
 */
export function element(selector, within = document) {
  const found = within.querySelector(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return /** @type {ElementOf<Selector>} */ (found);
}

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 */
export const elements = (selector, within = document) =>
  /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);

/**
 * @template {HTMLElement | SVGElement} Filled
 * @param {Filled} node
 * @param {Attributes | undefined} attributes
 * @param {Child} children
 */
function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    else if (name === "style") Object.assign(node.style, value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, String(value));
  }
  return replace(node, children);
}

/**
 * h("p.note.small", {id: "a"}, "text", child, [more]); null and false children are skipped.
 * @template {string} Selector
 * @param {Selector} selector
 * @param {Attributes} [attributes]
 * @param {...Child} children
 */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  return /** @type {ElementOf<Selector>} */ (fill(node, attributes, children));
}

/**
 * @param {keyof SVGElementTagNameMap} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);

/**
 * @template {Element} Parent
 * @param {Parent} node
 * @param {...Child} children
 */
export function replace(node, ...children) {
  node.replaceChildren(...shown(children));
  return node;
}

/**
 * @param {Child} child
 * @returns {(Node | string)[]}
 */
function shown(child) {
  if (Array.isArray(child)) return child.flatMap(shown);
  if (typeof child === "number") return [String(child)];
  return child ? [child] : [];
}

/**
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {string} [kind]
 * @param {Attributes} [attributes]
 */
export const button = (label, onclick, kind = "plain", attributes = {}) =>
  h(`button.${kind}`, { type: "button", onclick, ...attributes }, label);

/**
 * It ignores the second click of a double click, which would land on whatever has moved into its place.
 * @type {typeof button}
 */
export const onceButton = (label, act, kind, attributes) =>
  button(label, act, kind, {
    ...attributes,
    onclick: (/** @type {MouseEvent} */ event) => event.detail > 1 || act(),
  });

/**
 * @param {string} label
 * @param {(files: File[]) => Promise<unknown>} onchoose
 */
export function fileChooser(label, onchoose, multiple = false) {
  const onchange = async () => {
    await onchoose([...(input.files ?? [])]);
    input.value = "";
  };
  const input = h("input.unseen", { type: "file", multiple, name: label, onchange });
  return h("label.button.primary", {}, input, label);
}

/**
 * @param {string} title
 * @param {...Child} children
 */
export const card = (title, ...children) => h("section.card", {}, h("h2", {}, title), children);

/**
 * @param {string} title
 * @param {string} lead
 */
export const heading = (title, lead) =>
  h("div.heading", {}, h("h1", { tabindex: -1 }, title), h("p", {}, lead));

/**
 * @param {"quiet" | "done" | "caution" | "error"} kind
 * @param {...Child} children
 */
export const notice = (kind, ...children) => h(`div.notice.${kind}`, {}, children);

/**
 * @param {string} step
 * @param {string} label
 */
export const nextStep = (step, label) => h("a.button.primary", { href: `#${step}` }, label);

/**
 * @template {string} Value
 * @param {Value[]} values
 * @param {(value: Value) => string} labelOf
 * @returns {Pair[]}
 */
export const pairsOf = (values, labelOf) => values.map((value) => [value, labelOf(value)]);

/**
 * A drop-down from [value, label] pairs.
 * @param {Pair[]} pairs
 * @param {string | number} value
 * @param {(value: string) => unknown} onchange
 * @param {Attributes} [attributes]
 */
export function select(pairs, value, onchange, attributes = {}) {
  const node = h(
    "select",
    attributes,
    pairs.map(([own, label]) => h("option", { value: own }, label)),
  );
  node.value = String(value);
  node.addEventListener("change", () => onchange(node.value));
  return node;
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 * @param {Child} [hint]
 */
export function labelled(label, control, hint) {
  control.id = newId();
  if (hint) control.setAttribute("aria-describedby", `${control.id}-hint`);
  return h(
    "div.field",
    {},
    h("label", { for: control.id }, label),
    control,
    hint && h("p.hint", { id: `${control.id}-hint` }, hint),
  );
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => unknown} onchange
 * @param {Attributes} [attributes]
 */
export function tick(label, checked, onchange, attributes = {}) {
  const box = h("input", { type: "checkbox", checked, ...attributes, onchange: () => onchange(box.checked) });
  return h("label.tick", {}, box, h("span", {}, label));
}

/** @type {Set<string>} */
export const unfolded = new Set();

/**
 * A folded section that stays open when the view is drawn again.
 * @param {string} key
 * @param {string} title
 * @param {...Child} children
 */
export function folded(key, title, ...children) {
  const node = h(
    "details",
    { open: unfolded.has(key) },
    h("summary", {}, title),
    h("div.inside", {}, children),
  );
  node.addEventListener("toggle", () => (node.open ? unfolded.add(key) : unfolded.delete(key)));
  return node;
}

/**
 * @param {string} label
 * @param {Child[]} headings
 * @param {Child[][]} rows
 */
export const table = (label, headings, rows) =>
  h(
    "div.scroll",
    { tabindex: 0, role: "group", "aria-label": label },
    h(
      "table",
      {},
      h(
        "thead",
        {},
        h(
          "tr",
          {},
          headings.map((text) => h("th", { scope: "col" }, text)),
        ),
      ),
      h(
        "tbody",
        {},
        rows.map(([first, ...rest]) =>
          h(
            "tr",
            {},
            h("th", { scope: "row" }, first),
            rest.map((cell) => h("td", {}, cell)),
          ),
        ),
      ),
    ),
  );

/**
 * Replace a node's children, and keep the keyboard's place: on the same control, or else in the same position.
 * @param {Element} node
 * @param {...Child} children
 */
export function redraw(node, ...children) {
  const controls = () => elements("input, select, button, summary, a[href]", node);
  const place = controls().findIndex((control) => control.isSameNode(document.activeElement));
  const { scrollX, scrollY } = window;
  const name = document.activeElement?.getAttribute("name");
  replace(node, children);
  if (place < 0) return;
  const all = controls();
  const same = name && all.find((control) => control.getAttribute("name") === name);
  const near = all.slice(0, place + 1).findLast((control) => control.getClientRects().length);
  (same || near)?.focus({ preventScroll: true });
  window.scrollTo(scrollX, scrollY);
}

/**
 * `redraw`, unless that would change nothing. A control that is replaced under the pointer loses its click.
 * @param {Element} node
 * @param {...Child} children
 */
export function update(node, ...children) {
  const fresh = h("div", {}, children);
  if (fresh.innerHTML !== node.innerHTML) redraw(node, [...fresh.childNodes]);
}

/**
 * @param {number} milliseconds
 * @param {() => unknown} action
 */
export function debounced(milliseconds, action) {
  /** @type {number | undefined} */
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

/**
 * @param {string} name
 * @param {Blob} blob
 */
export function saveFile(name, blob) {
  const address = URL.createObjectURL(blob);
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
