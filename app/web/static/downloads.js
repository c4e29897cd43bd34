// Reports and model files to download, and the commands to copy.

import { byId, fromBase64, message, notice, offer, reveal, saveAs } from "./dom.js";
import { ask, askAboutWork } from "./server.js";
import { open, work } from "./work.js";

const REPAIRS = { fixed: "The model, with the advised set fixed", reparameterised: "The model in identifiable combinations" };
let menus;
let name = "model";
let outcome = null; // what is shown, unless it is outdated

export function setUp(given) {
  menus = given;
  byId("what").onchange = byId("format").onchange = refresh;
  byId("download").onclick = download;
  byId("as-text").onclick = () => openAsText("model");
  for (const button of document.querySelectorAll("[data-copies]")) {
    button.onclick = async () => {
      await navigator.clipboard.writeText(byId(button.dataset.copies).textContent);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy"), 1500);
    };
  }
  refresh();
}

export function fit(model) {
  name = model.name;
  byId("as-text").hidden = model.is_text;
}

export function take(newOutcome) {
  outcome = newOutcome;
  refresh();
}

function refresh() {
  const repairs = Object.entries(REPAIRS).filter(([what]) => outcome?.repairs.includes(what));
  offer(byId("what"), [...menus.reports.map(({ part, title }) => [`report ${part}`, title]), ["model", "The model"], ...repairs]);
  const report = menus.reports.find(({ part }) => byId("what").value === `report ${part}`);
  offer(byId("format"), report?.formats ?? menus.model_formats);
  reveal(byId("standalone"), byId("format").value === ".tex");
  byId("download").disabled = !outcome && byId("what").value !== "model";
}

/** Return the bytes of a file, or null, and the remarks that came with it. */
async function fetchFile(question) {
  const found = { bytes: null, remarks: [] };
  const hear = ({ file, error, lost, notes = [] }) => {
    if (file) found.bytes = fromBase64(file);
    if (error || lost) found.remarks.push(["error", error?.message ?? `Nothing was written: ${lost}.`]);
    found.remarks.push(...notes.map((note) => ["warning", note]));
  };
  if (question.what === "model") await askAboutWork("download", question, hear);
  else if (outcome) await ask("download", question, [["result.json", new Blob([outcome.json])]], hear);
  return found;
}

async function download() {
  const [what, part] = byId("what").value.split(" ");
  const suffix = byId("format").value;
  const file = [name, part ?? what].filter((word) => word && word !== "model").join("-") || "model";
  byId("download-notes").replaceChildren(message("", "Writing…"));
  const { bytes, remarks } = await fetchFile({ what, suffix, parts: part ? [part] : [], standalone: byId("standalone").checked });
  byId("download-notes").replaceChildren(...remarks.map(([kind, text]) => message(kind, text)));
  if (bytes) saveAs(file + suffix, bytes);
}

/** Open the model, or a repaired one, as equations. It holds the ticks; what a model file cannot hold is carried over. */
export async function openAsText(what) {
  const { bytes, remarks } = await fetchFile({ what, suffix: ".txt" });
  if (bytes) {
    const { algorithm, experiments, time_limit, globally, symbols = {} } = work.choices;
    const degrees = Object.entries(symbols).filter(([, { degree }]) => degree).map(([key, { degree }]) => [key, { degree }]);
    const choices = { algorithm, experiments, time_limit, globally, symbols: Object.fromEntries(degrees) };
    const file = `${name.replace(/[^\p{L}\p{N}_-]+/gu, "_")}${what === "model" ? "" : `-${what}`}.txt`;
    open([{ name: file, text: new TextDecoder().decode(bytes), edited: true }], file, choices);
  }
  notice(remarks.map(([, text]) => text).join(" "));
}
