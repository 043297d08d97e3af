"""Where aerial imagery may come from. The server itself never asks for a tile."""

import re
from dataclasses import dataclass
from typing import Any

import xyzservices

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Words

# The open national services of aerial photographs, by their names in xyzservices.
_NATIONAL = {
    "GeoportailFrance.orthos": "FR",
    "SwissFederalGeoportal.SWISSIMAGE": "CH",
    "BasemapAT.orthofoto": "AT",
    "nlmaps.luchtfoto": "NL",
    "USGS.USImagery": "US",
}
_ADDRESS = re.compile(
    r"(?i)(https?://((?:\{s\})?[a-z0-9.-]*(?:\{s\})?[a-z0-9.-]+)(?::\d{1,5})?)/\S*"
)
_USUAL_ZOOM = 19
# These have no tile past this zoom, whatever xyzservices says.
_REAL_ZOOM = dict.fromkeys(("USGS.USImagery", "USGS.USImageryTopo", "USGS.USTopo"), 16)


@dataclass(frozen=True, slots=True)
class Tiles:
    """One source. `url` has blanks in braces, as Leaflet fills them in."""

    name: str
    url: str
    credit: str
    max_zoom: int = _USUAL_ZOOM
    subdomains: tuple[str, ...] = ("a", "b", "c")

    @property
    def origins(self) -> list[str]:
        """What the page's security policy must admit."""
        origin = "/".join(self.url.split("/")[:3])
        return list(dict.fromkeys(origin.replace("{s}", each) for each in self.subdomains))

    def view(self, say: Words) -> dict[str, Any]:
        """What the page needs to offer it and to show it."""
        country = _NATIONAL.get(self.name)
        return {
            "name": self.name,
            "label": say.country(country) if country else self.name,
            "url": self.url,
            "credit": self.credit,
            "max_zoom": self.max_zoom,
            "subdomains": self.subdomains,
        }


def on_offer(own: Tiles | None) -> dict[str, Tiles]:
    """By name: the one that `--tiles` gave, and then the national ones."""
    listed = xyzservices.providers.flatten()
    national = [_of_provider(listed[name]) for name in _NATIONAL if name in listed]
    return {tiles.name: tiles for tiles in ([own] if own else []) + national}


def tiles_named(given: str) -> Tiles:
    """The source that `--tiles` means."""
    given = given.strip()
    if "/" in given:
        return _of_address(re.sub(r"\{[ZXY]\}", lambda blank: blank[0].lower(), given))
    try:
        provider = xyzservices.providers.query_name(given)
    except ValueError:
        raise InputError(
            f"--tiles is {given!r}, which xyzservices does not list. Give a name such as "
            "Esri.WorldImagery, or an address with {z}, {x} and {y} in it."
        ) from None
    if provider.requires_token():
        raise InputError(
            f"--tiles {given} needs a key from its provider. Give its address instead, with "
            f"your key in it: {provider.url}"
        )
    if provider.get("crs", "EPSG:3857") != "EPSG:3857":
        raise InputError(f"--tiles {given} is not in Web Mercator. Give a source that is.")
    return _of_provider(provider)


def _of_provider(provider: Any) -> Tiles:
    blanks = {name: f"{{{name}}}" for name in "xyz"}
    url = provider.build_url(**blanks, fill_subdomain=True)
    credit = provider.attribution.replace("(C)", "©").replace("&copy;", "©")
    zoom = _REAL_ZOOM.get(provider.name) or provider.get("max_zoom", _USUAL_ZOOM)
    return Tiles(provider.name, url, credit, zoom)


def _of_address(url: str) -> Tiles:
    address, blanks = _ADDRESS.fullmatch(url), set(re.findall(r"\{(.*?)\}", url))
    if not address or blanks - {"s", "r"} not in ({"z", "x", "y"}, {"z", "x", "-y"}):
        raise InputError(
            f"--tiles is {url!r}, which is no address of tiles. Write it like "
            "https://example.org/{z}/{x}/{y}.png, with any other blank filled in."
        )
    host = address[2].replace("{s}", "").strip(".")
    return Tiles(host, url, f"© {host}")
