// Questions to the server, in the form that upload.py reads. An answer comes in pieces, one a line.

import { contentOf, work } from "./work.js";

export async function ask(task, question, files, hear = () => {}, signal = undefined) {
  const head = JSON.stringify({ ...question, files: files.map(([name, blob]) => [name, blob.size]) });
  const body = new Blob([head, "\n", ...files.map(([, blob]) => blob)], { type: "application/x-odescope" });
  try {
    const response = await fetch(task, { method: "POST", body, signal });
    if (response.status > 400) return hear({ lost: `the server refused the request (${response.statusText})` });
    for await (const line of linesOf(response)) if (!signal?.aborted) hear(JSON.parse(line));
  } catch (error) {
    if (signal?.aborted) return;
    if (!(error instanceof TypeError)) throw error;
    hear({ lost: "the server does not answer. Start odescope serve again; your work is kept" });
  }
}

export function askAboutWork(task, question, hear, signal) {
  const files = work.files.map((file) => [file.name, contentOf(file)]);
  return ask(task, { main: work.main, choices: work.choices, ...question }, files, hear, signal);
}

async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let begun = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    const lines = piece.value.split("\n");
    lines[0] = begun + lines[0];
    begun = lines.pop();
    yield* lines;
  }
}
