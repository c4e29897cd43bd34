// Small helpers for building the page. A string given to `make` is always text.

export const byId = (id) => document.getElementById(id);

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export const message = (kind, ...children) => make("p", { class: `message ${kind}` }, ...children);

/** Give a select these [value, text] pairs. It is left alone if it has them, so that it stays open and focused. */
export function offer(select, pairs, value = select.value) {
  const present = [...select.options].map((option) => [option.value, option.text]);
  if (JSON.stringify(present) !== JSON.stringify(pairs)) {
    select.replaceChildren(...pairs.map(([each, text]) => new Option(text, each)));
  }
  select.value = pairs.some(([each]) => each === value) ? value : pairs[0]?.[0];
}

/** Show a control together with its label, or hide both. */
export function reveal(control, shown) {
  control.closest("label").hidden = !shown;
}

export function notice(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

export function saveAs(name, content) {
  const address = URL.createObjectURL(new Blob([content]));
  make("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export const fromBase64 = (text) => Uint8Array.from(atob(text), (sign) => sign.charCodeAt(0));
