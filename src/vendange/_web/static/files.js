// Files that are chosen, or dropped anywhere on the page.

import { byId } from "./dom.js";
import { given, say } from "./words.js";

export function onChosen(buttonId, pickerId, take) {
  byId(buttonId).onclick = () => byId(pickerId).click();
  byId(pickerId).onchange = ({ target }) => {
    if (target.files.length) take([...target.files]);
    target.value = "";
  };
}

export function onDropped(take) {
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", name === "dragover");
      if (name === "drop") take([...event.dataTransfer.files], event.target);
    });
  }
}

// They are read now, so that they can be sent again as they were.
export async function formOf(files) {
  const { limits } = given;
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  if (bytes > limits.bytes || files.length > limits.files) throw new Error(limits.refusal);
  const form = new FormData();
  for (const file of files) {
    const content = await file.arrayBuffer().catch(() => {
      throw new Error(say("file_not_read", { name: file.name }));
    });
    form.append("files", new Blob([content]), file.name);
  }
  return form;
}
