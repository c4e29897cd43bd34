// The verdicts, the advice and the diagram. The HTML put into the page here is the reports', with users' text escaped.

import { byId, make, message } from "./dom.js";
import { openAsText } from "./downloads.js";
import { choose, search } from "./symbols.js";
import { changed, remember, work } from "./work.js";

const AT_FIRST = { good: 12, doubt: 24, bad: 24 }; // names in a list, where half as many again would not do
const shownHtml = new Map();

export function setUp() {
  for (const button of document.querySelectorAll(".enlarge")) {
    button.onclick = () => (button.textContent = button.closest("section").classList.toggle("enlarged") ? "Close" : "Enlarge");
  }
  byId("diagram").onclick = ({ target }) => {
    const name = target.closest("[data-name]")?.dataset.name;
    if (name && !target.closest(".enlarged")) search(name);
  };
}

export function headline(text, tone) {
  byId("headline").textContent = text[0].toUpperCase() + text.slice(1);
  byId("status").dataset.tone = tone;
}

export function html(id, content) {
  if (shownHtml.get(id) !== content) byId(id).innerHTML = content;
  shownHtml.set(id, content);
  const panel = byId(`${id}-panel`);
  if (panel) Object.assign(panel, { hidden: !content }).classList.remove("outdated");
}

export function cautions(remarks) {
  byId("cautions").replaceChildren(...remarks.map(({ kind, message: text }) => message(kind, text)));
}

export function show(outcome) {
  headline(outcome.headline, outcome.tone);
  byId("lists").replaceChildren(...outcome.lists.map(list), Object.assign(make("p", { class: "quiet" }), { innerHTML: outcome.facts }));
  const focused = byId("advice").contains(document.activeElement);
  byId("advice").replaceChildren(...outcome.advice.map((each) => make("button", { onclick: () => apply(each) }, each.text)));
  if (focused) byId("verdicts").focus({ preventScroll: true });
  for (const id of ["omitted", "explanation", "solutions", "assumptions"]) html(id, outcome[id]);
  for (const part of byId("verdicts").querySelectorAll(".follows")) part.classList.remove("outdated");
}

function list({ title, verdict, tone, variables, remark }) {
  const chip = ({ name, html: innerHTML }) => Object.assign(make("li", { "data-name": name, title: name }), { innerHTML });
  const count = variables.length > 1.5 * AT_FIRST[tone] ? AT_FIRST[tone] : variables.length;
  const names = make("ul", {}, variables.slice(0, count).map(chip));
  if (variables.length > count) {
    const onclick = () => names.replaceChildren(...variables.map(chip));
    names.append(make("li", { class: "rest" }, make("button", { class: "small", onclick }, `${variables.length - count} more`)));
  }
  return make("div", { class: "list", "data-verdict": verdict, "data-tone": tone },
    make("h3", {}, title, make("span", {}, ` ${variables.length}`)),
    names,
    remark && make("p", { class: "quiet" }, `Note: ${remark}`));
}

function apply(advice) {
  if (advice.open) return openAsText(advice.open);
  remember();
  for (const [key, change] of Object.entries(advice.symbols ?? {})) choose(key, change);
  Object.assign(work.choices, advice.choices);
  changed();
}
