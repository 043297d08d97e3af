const viewport = document.getElementById("viewport");
const caption = document.getElementById("caption");
const invitation = caption?.textContent;
const all = (selector) => [...document.querySelectorAll(selector)];
let picked = "";
let zoom = 1;

function pick(trip) {
  picked = trip === picked ? "" : trip;
  document.body.classList.toggle("picked", picked !== "");
  for (const part of all("[data-trip], [data-line]")) {
    part.classList.toggle("on", (part.dataset.trip ?? part.dataset.line) === picked);
  }
  for (const button of all("[data-pick]")) {
    button.setAttribute("aria-pressed", button.dataset.pick === picked);
  }
  caption.textContent = document.querySelector("tr.on")?.dataset.caption ?? invitation;
}

// A large map scrolls, so the picked trip's numbers are brought to its middle.
function centreOnPicked() {
  const shown = all("#viewport > div").find((map) => map.offsetWidth);
  const box = [...shown.querySelectorAll(".on")].at(-1)?.getBoundingClientRect();
  if (!box) return;
  const frame = viewport.getBoundingClientRect();
  viewport.scrollLeft += (box.left + box.right - frame.left - frame.right) / 2;
  viewport.scrollTop += (box.top + box.bottom - frame.top - frame.bottom) / 2;
}

function zoomBy(factor) {
  const x = (viewport.scrollLeft + viewport.clientWidth / 2) / viewport.scrollWidth;
  const y = (viewport.scrollTop + viewport.clientHeight / 2) / viewport.scrollHeight;
  const overflows =
    viewport.scrollWidth > viewport.clientWidth || viewport.scrollHeight > viewport.clientHeight;
  if (factor < 1 ? zoom <= 1 && !overflows : zoom > 6) return;
  zoom *= factor;
  viewport.style.setProperty("--zoom", zoom);
  viewport.scrollLeft = x * viewport.scrollWidth - viewport.clientWidth / 2;
  viewport.scrollTop = y * viewport.scrollHeight - viewport.clientHeight / 2;
  centreOnPicked();
}

document.getElementById("zoom-in").onclick = () => zoomBy(1.5);
document.getElementById("zoom-out").onclick = () => zoomBy(1 / 1.5);
document.addEventListener("click", ({ target }) => {
  const line = target.closest("[data-line]");
  const button = target.closest("[data-pick]");
  if (line || button) {
    pick(line ? line.dataset.line : button.dataset.pick);
    centreOnPicked();
    if (line && picked) document.getElementById("map").scrollIntoView();
  } else if (caption && target.closest("#viewport svg")) {
    pick(target.closest("[data-trip]")?.dataset.trip ?? "");
  }
});

// Ticks outlast a reload. This comes last, as a browser may refuse to store them.
const ticks = all("#sheet input");
const sheetText = document.getElementById("sheet")?.textContent ?? "";
const ticksKey = `vendange-ticks-${[...sheetText].reduce((sum, letter) => (31 * sum + letter.charCodeAt()) | 0, 0)}`;
JSON.parse(localStorage.getItem(ticksKey))?.forEach((isTicked, index) => (ticks[index].checked = isTicked));
addEventListener("change", () => localStorage.setItem(ticksKey, JSON.stringify(ticks.map((box) => box.checked))));
