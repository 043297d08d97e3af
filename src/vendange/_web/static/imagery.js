// What lies under the map. Nothing is asked of another host until the grower chooses one.

import { byId, element } from "./dom.js";
import { forThisTab } from "./memory.js";
import { address, get, pageOf } from "./server.js";
import { L } from "./view.js";
import { given, say } from "./words.js";

const [ONLINE, OWN] = ["online:", "own:"];

export class Imagery {
  // The places that the grower's own picture covers.
  extent = [];
  #chosen = forThisTab("imagery") ?? "";
  #rasters = null;
  #layer = null;
  #shown = "";

  // `onChange` hears of a new layer, and the other two get a message.
  constructor(map, onChange, onFault, onPictureFault) {
    Object.assign(this, { map, onChange, onFault, onPictureFault });
    map.createPane("imagery");
    byId("imagery").onchange = ({ target }) => this.#choose(target.value);
  }

  get isOn() {
    return Boolean(this.#chosen);
  }

  // `rasters` has the version of each. A new one that has no other use is there to be looked at.
  show({ rasters, choices }) {
    const names = Object.keys(rasters);
    const isNew = (name) => (this.#rasters ? this.#rasters[name] !== rasters[name] : forThisTab("imagery") === null);
    const fresh = names.find((name) => isNew(name) && !Object.values(choices.files).includes(name));
    const group = (key, options) => (options.length ? [element("optgroup", { label: say(key) }, ...options)] : []);
    byId("imagery").replaceChildren(
      new Option(say("no_imagery"), ""),
      ...group("own_imagery", names.map((name) => new Option(name, OWN + name))),
      ...group("online_imagery", given.tiles.map(({ name, label }) => new Option(label, ONLINE + name))),
    );
    this.#rasters = rasters;
    this.systems = ["crs", "zones_crs", "yield_crs"].map((name) => choices.values[name]);
    this.#choose(fresh ? OWN + fresh : this.#chosen);
  }

  #choose(wanted) {
    byId("imagery").value = wanted;
    const chosen = (byId("imagery").value ||= "");
    this.#chosen = forThisTab("imagery", chosen) ?? chosen;
    const name = chosen.slice(chosen.indexOf(":") + 1);
    const shown = chosen.startsWith(OWN) ? JSON.stringify([chosen, this.#rasters[name], this.systems]) : chosen;
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.#lay(null, []);
    if (chosen.startsWith(ONLINE)) this.#layTiles(given.tiles.find((tiles) => tiles.name === name));
    else if (chosen) this.#layPicture(name, shown);
  }

  #lay(layer, extent) {
    this.#layer?.remove();
    [this.#layer, this.extent] = [layer?.addTo(this.map), extent];
    byId("map").classList.toggle("over-imagery", Boolean(layer));
    this.onChange();
  }

  #layTiles({ name, label, url, credit, max_zoom: maxNativeZoom, subdomains }) {
    // The page's security policy admits one source, so another takes a fresh page.
    if (name !== given.admitted) {
      location.replace(pageOf(given.block, { imagery: name }));
      return;
    }
    const attribution = element("span", {}, credit).outerHTML;
    // OpenStreetMap refuses a request that does not say which site it is from.
    const asked = { maxNativeZoom, subdomains, referrerPolicy: "origin" };
    const layer = L.tileLayer(url, { ...asked, attribution, maxZoom: 24, pane: "imagery" });
    let [loaded, failed] = [0, 0];
    layer.on("loading", () => ([loaded, failed] = [0, 0]));
    layer.on("tileload", () => loaded++);
    layer.on("tileerror", () => failed++);
    layer.on("load", () => this.onFault(failed && !loaded ? say("imagery_failed", { name: label }) : ""));
    this.#lay(layer, []);
  }

  async #layPicture(name, shown) {
    try {
      const bounds = await get("bounds", { name });
      const picture = address("picture", { name, shown });
      if (shown === this.#shown) this.#lay(L.imageOverlay(picture, bounds, { pane: "imagery" }), bounds);
    } catch (error) {
      if (shown === this.#shown) this.onPictureFault(error.message);
    }
  }
}
