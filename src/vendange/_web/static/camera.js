// Which ground the map shows, and moving it by mouse, finger and keyboard.

import { byId } from "./dom.js";

const CLICK_PIXELS = 5;
// Room beside the block for the names of its rows.
const NAME_PIXELS = 36;
const KEY_PIXELS = 20;
const MOST_PIXELS_A_METRE = 40;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Camera {
  centre = [0, 0];
  scale = 1;
  isFitted = true;
  #bounds = [-50, -50, 50, 50];
  #fittedScale = 1;
  #pointers = new Map();
  #dragged = 0;

  // `onPoint` gets the ground that was clicked, and the element there.
  constructor(svg, onMove, onPoint) {
    Object.assign(this, { svg, onMove, onPoint });
    new ResizeObserver(() => (this.isFitted ? this.fit() : onMove())).observe(svg.parentNode);
    byId("zoom-in").onclick = () => this.#zoom(1.6);
    byId("zoom-out").onclick = () => this.#zoom(1 / 1.6);
    byId("zoom-fit").onclick = () => this.fit();
    svg.onpointerdown = (event) => {
      if (!this.#pointers.size) this.#dragged = 0;
      if (!event.button) this.#pointers.set(event.pointerId, this.#at(event));
    };
    addEventListener("pointermove", (event) => this.#drag(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#pointers.delete(event.pointerId));
    }
    svg.onclick = (event) => {
      if (this.#dragged < CLICK_PIXELS) onPoint(this.toGround(this.#at(event)), event.target);
    };
    svg.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    svg.onkeydown = (event) => this.#key(event);
  }

  get size() {
    return [this.svg.clientWidth, this.svg.clientHeight];
  }

  // A function from metres to pixels, for the view as it is now.
  projection() {
    const [[width, height], [east, north], scale] = [this.size, this.centre, this.scale];
    return ([x, y]) => [width / 2 + (x - east) * scale, height / 2 - (y - north) * scale];
  }

  toGround([x, y]) {
    const [[width, height], [east, north]] = [this.size, this.centre];
    return [east + (x - width / 2) / this.scale, north - (y - height / 2) / this.scale];
  }

  // What `fit` is to show. A view that the visitor has moved is left where it is.
  frame(points, margin) {
    const bounds = [Infinity, Infinity, -Infinity, -Infinity];
    for (const point of points) {
      for (const axis of [0, 1]) {
        bounds[axis] = Math.min(bounds[axis], point[axis] - margin);
        bounds[axis + 2] = Math.max(bounds[axis + 2], point[axis] + margin);
      }
    }
    this.#bounds = bounds;
    if (this.isFitted) this.fit();
    else this.onMove();
  }

  fit() {
    const [[west, south, east, north], [width, height]] = [this.#bounds, this.size];
    this.centre = [(west + east) / 2, (south + north) / 2];
    const room = Math.min((width - 2 * NAME_PIXELS) / (east - west), (height - NAME_PIXELS) / (north - south));
    this.scale = this.#fittedScale = Math.min(Math.max(room, 0.001), MOST_PIXELS_A_METRE);
    this.#moved(true);
  }

  #moved(isFitted = false) {
    this.isFitted = isFitted;
    this.svg.classList.toggle("zoomed", this.scale > 1.05 * this.#fittedScale);
    this.onMove();
  }

  #at(event) {
    const box = this.svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  #pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.#moved();
  }

  #zoom(factor, about = this.size.map((pixels) => pixels / 2)) {
    const ground = this.toGround(about);
    const least = this.#fittedScale / 8;
    this.scale = Math.min(Math.max(this.scale * factor, least), MOST_PIXELS_A_METRE);
    const [x, y] = this.projection()(ground);
    this.#pan(about[0] - x, about[1] - y);
  }

  #drag(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#at(event);
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#pointers.set(event.pointerId, now);
    this.#dragged += apart(now, before);
    if (other) this.#zoom(apart(now, other) / (apart(before, other) || 1), other);
    else if (this.#dragged >= CLICK_PIXELS) this.#pan(now[0] - before[0], now[1] - before[1]);
  }

  // The wheel scrolls the page past the map, unless the map has been clicked or Ctrl is held.
  #wheel(event) {
    if (!event.ctrlKey && document.activeElement !== this.svg) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    this.#zoom(Math.exp(-Math.max(-150, Math.min(pixels, 150)) / 400), this.#at(event));
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { key } = event;
    if (key in ARROWS) this.#pan(...ARROWS[key].map((way) => way * KEY_PIXELS));
    else if (key === "+" || key === "=") this.#zoom(1.6);
    else if (key === "-") this.#zoom(1 / 1.6);
    else if (key === "Enter") this.onPoint(this.centre, this.svg);
    else return;
    event.preventDefault();
  }
}
