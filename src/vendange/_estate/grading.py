"""One threshold between A and B for blocks that are graded by a measurement."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._estate.sources import Source
from vendange._field.vineyard import Measured
from vendange._reading.quality import limit_for


def one_threshold(blocks: Sequence[Measured], share: float | None) -> float:
    """The value that makes that share of all their ground A, or else half."""
    if len({block.a_is for block in blocks}) > 1:
        raise InputError(Message("sides_differ"))
    values = np.concatenate([block.values for block in blocks])
    weights = np.concatenate([np.full(len(block.values), block.hectares) for block in blocks])
    return float(f"{limit_for(values, weights, share, blocks[0].a_is):.7g}")


def divided_at(source: Source, measured: Measured, limit: float) -> Source:
    """The block with that threshold. If its own map lies to one side, it is all of one grade."""
    rule: Mapping[str, float] = {"threshold": limit}
    if not measured.span[0] <= limit <= measured.span[1]:
        rule = {"a_share": float((limit > measured.span[1]) == (measured.a_is == "low"))}
    others = {key: value for key, value in source.settings.items() if key != "a_share"}
    return replace(source, settings={**others, **rule})
