// Building the page. Children are always nodes or plain text, so users' text is never read as HTML.

const SVG = "http://www.w3.org/2000/svg";
let lastId = 0;

export const newId = () => `id-${++lastId}`;

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") Object.assign(node.style, value);
    else if (value === true) node.setAttribute(name, "");
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return replace(node, children);
}

/** h("p.note.small", {id: "a"}, "text", child, [more]); null and false children are skipped. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  return fill(node, attributes, children);
}

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(SVG, tag), attributes, children);

export function replace(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const button = (label, onclick, kind = "plain", attributes = {}) =>
  h(`button.${kind}`, { type: "button", onclick, ...attributes }, label);

export const card = (title, ...children) => h("section.card", {}, h("h2", {}, title), children);

export const heading = (title, lead) =>
  h("div.heading", {}, h("h1", { tabindex: -1 }, title), h("p", {}, lead));

export const notice = (kind, ...children) => h(`div.notice.${kind}`, {}, children);

export const nextStep = (step, label) => h("a.button.primary", { href: `#${step}` }, label);

/** A drop-down from [value, label] pairs. */
export function select(pairs, value, onchange, attributes = {}) {
  const node = h(
    "select",
    attributes,
    pairs.map(([own, label]) => h("option", { value: own }, label)),
  );
  node.value = value;
  node.addEventListener("change", () => onchange(node.value));
  return node;
}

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

export function tick(label, checked, onchange, attributes = {}) {
  const box = h("input", { type: "checkbox", checked, ...attributes, onchange: () => onchange(box.checked) });
  return h("label.tick", {}, box, h("span", {}, label));
}

const unfolded = new Set();

/** A folded section that stays open when the view is drawn again. */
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

/** Replace a node's children, and keep the keyboard's place: on the same control, or else in the same position. */
export function redraw(node, ...children) {
  const controls = () => [...node.querySelectorAll("input, select, button, summary, a[href]")];
  const place = controls().indexOf(document.activeElement);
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

export function debounced(milliseconds, action) {
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}

export function saveFile(name, blob) {
  const address = URL.createObjectURL(blob);
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}
