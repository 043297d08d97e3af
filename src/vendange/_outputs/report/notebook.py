"""How a field, a harvest and a trade-off show themselves in a notebook."""

from base64 import b64encode
from collections.abc import Mapping
from typing import Any

from vendange._common.words.catalogue import ENGLISH, Text, words
from vendange._field.field import Field
from vendange._harvest.harvest import Harvest
from vendange._outputs.facts import block_facts, plan_facts
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.block import block_map
from vendange._outputs.maps.view import MapSize
from vendange._outputs.report.pages import render
from vendange._outputs.tradeoff.plot import tradeoff_plot
from vendange._outputs.tradeoff.table import tradeoff_table
from vendange._outputs.verdict import verdict
from vendange._solving.tradeoff.curve import Tradeoff

_SIZE = MapSize(760, 520)


def field_html(field: Field) -> str:
    """The block's map, and what was understood of it."""
    drawing = block_map(Landmarks(field), _SIZE, words(ENGLISH))
    return _shown(field, drawing.svg("The block"), block_facts(field), warnings=field.warnings)


def harvest_html(harvest: Harvest) -> str:
    """The plan's map, its figures, and what is proved."""
    driven = harvest.result.trips, harvest.stretches, harvest.trespass_lines
    drawing = block_map(Landmarks(harvest.field), _SIZE, words(ENGLISH), *driven)
    facts = dict[Text, Text]([*plan_facts(harvest).items(), verdict(harvest)])
    return _shown(harvest.field, drawing.svg("The plan"), facts, warnings=harvest.warnings)


def tradeoff_html(curve: Tradeoff) -> str:
    """The curve, and the table of its points."""
    png = b64encode(tradeoff_plot(curve, words(ENGLISH))).decode() if curve.points else ""
    return render("notebook_tradeoff.html", words(ENGLISH), png=png, table=tradeoff_table(curve))


def _shown(field: Field, svg: str, facts: Mapping[Any, Text], warnings: tuple[str, ...]) -> str:
    name = field.vineyard.name or "The block"
    return render(
        "notebook_block.html", words(ENGLISH), name=name, svg=svg, facts=facts, warnings=warnings
    )
