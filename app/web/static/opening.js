// The ways to bring a model: an example, a blank page, the file dialogs, and dropping files or folders.

import { byId, notice, offer } from "./dom.js";
import { add, open, work } from "./work.js";

const QUESTION_BYTES = 2 ** 20; // of a request, kept free for the choices
let limits;

export function setUp(menus) {
  limits = menus.limits;
  const names = Object.keys(menus.examples).map((name) => [name, name.replace(/\.txt$/, "")]);
  offer(byId("example"), [["", "Examples"], ...names]);
  byId("example").onchange = ({ target: { value: name } }) => name && open([{ name, text: menus.examples[name] }], name);
  byId("example").onblur = ({ target }) => (target.value = "");
  byId("new").onclick = () => {
    open([{ name: "model.txt", text: "" }], "model.txt");
    byId("text").focus();
  };
  for (const id of ["files", "folder"]) {
    byId(`open-${id}`).onclick = () => byId(id).click();
    byId(id).onchange = async ({ target }) => {
      await take([...target.files].map((file) => [file.webkitRelativePath || file.name, file]));
      target.value = "";
    };
  }
  acceptDrops();
}

function acceptDrops() {
  const hover = (event, over) => {
    if (!event.dataTransfer.types.includes("Files")) return false;
    event.preventDefault();
    document.body.classList.toggle("dropping", over);
    return true;
  };
  addEventListener("dragover", (event) => hover(event, true));
  addEventListener("dragleave", (event) => hover(event, false));
  addEventListener("drop", async (event) => {
    if (!hover(event, false)) return;
    const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = [];
    for (const each of items.map((item) => item.webkitGetAsEntry() ?? item.getAsFile())) await collect(each, found);
    await take(found);
  });
}

async function collect(entry, found) {
  if (entry.name.startsWith(".") || found.length > limits.files) return;
  if (entry instanceof File) return found.push([entry.name, entry]);
  if (entry.isFile) return found.push([entry.fullPath.slice(1), await new Promise((done, fail) => entry.file(done, fail))]);
  const reader = entry.createReader();
  const next = () => new Promise((done, fail) => reader.readEntries(done, fail));
  for (let batch = await next(); batch.length; batch = await next()) {
    for (const each of batch) await collect(each, found);
  }
}

/** Open these [path, File] pairs. If the model's error names one of them, they are what it lacks, and are added to it. */
async function take(pairs) {
  pairs = pairs.filter(([name]) => !/(^|\/)\./.test(name));
  const bytes = pairs.reduce((sum, [, file]) => sum + file.size, 0);
  if (pairs.length > limits.files || bytes > limits.bytes - QUESTION_BYTES) {
    const most = `${limits.files} files and ${Math.round(limits.bytes / 2 ** 20)} MiB`;
    return notice(`That is more than the limit of ${most}. Open only the model's own files.`);
  }
  if (!pairs.length) return;
  const top = pairs[0][0].split("/")[0] + "/";
  const cut = pairs.every(([name]) => name.startsWith(top)) ? top.length : 0;
  const copy = async ([name, file]) => ({ name: name.slice(cut), blob: new Blob([await file.arrayBuffer()]) });
  try {
    const files = await Promise.all(pairs.map(copy));
    (files.some(isLacking) ? add : open)(files);
  } catch (error) {
    notice(`The files cannot be read: ${error.message}`);
  }
}

const isLacking = ({ name }) => name === byId("messages").dataset.file && !work.files.some((file) => file.name === name);
