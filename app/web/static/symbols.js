// The list of symbols with their ticks, and the degrees of the inputs. choices.py says what the ticks mean.

import { byId, make } from "./dom.js";
import { changed, remember, work } from "./work.js";

const AT_FIRST = 250; // rows
const KINDS = {
  output: ["output"],
  state: ["state", "input"],
  parameter: ["parameter", "input"],
  input: ["input", "parameter"],
  definition: ["definition", "parameter", "input"],
};
const DEGREES = [["", "as the model has it"], ["inf", "any function"], ["0", "constant"], ["1", "a ramp"]];
for (let degree = 2; degree < 6; degree++) DEGREES.push([`${degree}`, `of degree ${degree}`]);

let rows = []; // as the model has them
let listed = []; // those that the search finds
let most = AT_FIRST;
let verdicts = new Map();

const now = (row) => ({ ...row, ...work.choices.symbols?.[row.key] });

export function setUp() {
  byId("search").oninput = () => list(AT_FIRST);
  byId("more").onclick = () => list(most + 4 * AT_FIRST);
  for (const [field, kind] of [["measured", "state"], ["known", "parameter"]]) {
    byId(`all-${field}`).onchange = ({ target }) => {
      remember();
      for (const row of listed) if (now(row).kind === kind) choose(row.key, { [field]: target.checked });
      changed();
    };
  }
}

/** Record where the user departs from the model. */
export function choose(key, change) {
  const row = rows.find((each) => each.key === key) ?? {};
  const symbols = (work.choices.symbols ??= {});
  const departures = Object.entries({ ...symbols[key], ...change }).filter(([field, value]) => value !== (row[field] ?? ""));
  if (departures.length) symbols[key] = Object.fromEntries(departures);
  else delete symbols[key];
}

export function take(newRows) {
  if (JSON.stringify(newRows) === JSON.stringify(rows)) return;
  rows = newRows;
  list(AT_FIRST);
}

export function markVerdicts(marks) {
  verdicts = new Map(Object.entries(marks));
  refresh();
}

export function search(name) {
  byId("search").value = name;
  list(AT_FIRST);
  byId("search").focus();
}

function list(count) {
  const words = byId("search").value.trim().replace(/[.+?^${}()|[\]\\]/g, "\\$&");
  const pattern = new RegExp(words.includes("*") ? `^${words.replace(/\*+/g, ".*")}$` : words, "i");
  listed = rows.filter((row) => pattern.test(row.name) || pattern.test(row.label) || words === row.kind);
  most = count;
  byId("rows").replaceChildren(...listed.slice(0, most).map(line));
  byId("more").hidden = listed.length <= most;
  byId("more").textContent = `Show more of the other ${listed.length - most}`;
  refresh();
}

function line(row) {
  const set = (field, property, typing) => ({ target }) => {
    choose(row.key, { [field]: target[property] });
    changed(typing);
  };
  const tick = (field, label) =>
    make("input", { type: "checkbox", name: field, "aria-label": label, disabled: row.fixed, onchange: set(field, "checked") });
  const kinds = KINDS[row.kind].map((kind) => new Option(kind));
  const role = { name: "kind", "aria-label": `Role of ${row.name}`, disabled: kinds.length < 2, onchange: set("kind", "value") };
  const start = { name: "start", placeholder: row.varies ? "varies" : "generic", "aria-label": `${row.name}(0)`, oninput: set("start", "value", true) };
  const detail = row.formula ?? (row.label === row.name ? "" : row.name);
  return make("tr", { "data-key": row.key },
    make("th", { scope: "row", title: [row.label, detail].join("\n").trim() }, row.label, detail && make("small", {}, detail)),
    make("td", {}, make("select", role, kinds)),
    make("td", {}, tick("measured", `${row.name} is measured`)),
    make("td", {}, tick("known", `${row.name}${row.kind === "state" ? "(0)" : ""} is known`), make("input", start)));
}

/** Set every control from the work, without replacing any, so that the keyboard's focus stays where it is. */
export function refresh() {
  [...byId("rows").children].forEach((element, index) => {
    const row = now(listed[index]);
    const [kind, measured, known, start] = element.querySelectorAll("[name]");
    kind.value = row.kind;
    measured.checked = row.measured;
    Object.assign(known, { checked: row.known, hidden: ["output", "definition"].includes(row.kind) });
    start.hidden = row.kind !== "state" || !row.known;
    if (start.value !== (row.start ?? "")) start.value = row.start ?? "";
    element.classList.toggle("chosen", row.key in (work.choices.symbols ?? {}));
    Object.assign(element.dataset, (row.kind !== "output" && verdicts.get(row.name)) || { verdict: "", tone: "" });
  });
  for (const [field, kind] of [["measured", "state"], ["known", "parameter"]]) {
    const ticks = listed.map(now).filter((row) => row.kind === kind).map((row) => row[field]);
    Object.assign(byId(`all-${field}`), { checked: ticks.length > 0 && ticks.every(Boolean), disabled: !ticks.length });
  }
  showDegrees(rows.map(now).filter((row) => row.kind === "input"));
}

function showDegrees(inputs) {
  const box = byId("degrees");
  const keys = JSON.stringify(inputs.map((row) => [row.key, row.label]));
  if (box.dataset.keys !== keys) box.replaceChildren(...inputs.map(degreeField));
  box.dataset.keys = keys;
  box.querySelectorAll("select").forEach((select, index) => {
    const degree = inputs[index].degree ?? "";
    if (![...select.options].some((option) => option.value === degree)) select.add(new Option(`of degree ${degree}`, degree));
    select.value = degree;
  });
}

function degreeField(row) {
  const onchange = ({ target }) => {
    choose(row.key, { degree: target.value });
    changed();
  };
  const options = DEGREES.map(([value, text]) => new Option(text, value));
  return make("label", {}, `Input ${row.label} is`, make("select", { "data-key": row.key, onchange }, options));
}
