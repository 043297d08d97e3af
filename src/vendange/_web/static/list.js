// The list of blocks, and the three ways to begin one.

import { all, byId } from "./dom.js";
import { formOf, onChosen, onDropped } from "./files.js";
import { forTheNextPage } from "./memory.js";
import { follow, post } from "./server.js";
import { moment, say } from "./words.js";

async function act(call) {
  if (document.body.ariaBusy === "true") return;
  document.body.ariaBusy = true;
  try {
    if (!follow(await call())) location.reload();
  } catch (error) {
    Object.assign(byId("refused"), { textContent: error.message, hidden: false }).scrollIntoView({ block: "nearest" });
    document.body.ariaBusy = false;
  }
}

const upload = (files) => act(async () => post("files", await formOf(files)));

onChosen("choose", "picker", upload);
onDropped(upload);
byId("demo").onclick = () => act(() => post("blocks", { demo: true }));
byId("draw").onclick = () => {
  forTheNextPage("draw", true);
  act(() => post("blocks"));
};
for (const button of all("[data-block]")) {
  const { block, title } = button.dataset;
  button.onclick = () => confirm(say("confirm_delete", { name: title, folder: block })) && act(() => post("delete", {}, { block }));
}
for (const time of all("time")) time.textContent = moment(time.dateTime);
// The browser's Back button would show the list as it was.
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
document.body.ariaBusy = false;
