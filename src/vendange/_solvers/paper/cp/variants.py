"""The four variants of the paper's Table 4."""

from typing import NamedTuple


class Variant(NamedTuple):
    """Snake or DomOverWDeg, with or without the redundant diffN constraints."""

    snake: bool
    diff_n: bool


VARIANTS = {
    "V1": Variant(snake=False, diff_n=False),
    "V2": Variant(snake=False, diff_n=True),
    "V3": Variant(snake=True, diff_n=False),
    "V4": Variant(snake=True, diff_n=True),
}

DEFAULT_VARIANT = "V3"
