"""The plan as a spreadsheet, which can be edited and read back as the grower's own."""

from vendange._common.spreadsheet import csv_bytes
from vendange._outputs.exports.legs import Journey
from vendange._solving.own_plan import as_cell

_NAMES = ("trip", "machine", "mode", "row", "direction", "enter", "bin", "a_kg", "b_kg", "kg")
_METRES = ("travel_before_m", "picking_m", "travel_after_m")


def table(journey: Journey) -> dict[str, bytes]:
    """plan.csv: a line for each pass. Only a trip's last has travel after it, to its bin."""
    header = [*(name for name in _NAMES if name in ("bin", *journey.columns)), *_METRES]
    lines = []
    for number, _, legs in journey.trips():
        bin_number = journey.landmarks.bin_number(journey.harvest.result.trips[number - 1].to_bin)
        travel = 0.0
        for leg in legs:
            if leg.stretch.strip is None:
                travel = round(leg.stretch.line.length, 3)
                continue
            line = journey.in_words(leg) | {"row": as_cell(leg.stretch.strip.id)}
            line |= {"travel_before_m": travel, "picking_m": line["metres"], "travel_after_m": 0}
            lines.append(line | {"bin": bin_number})
            travel = 0.0
        lines[-1]["travel_after_m"] = travel
    return {"plan.csv": csv_bytes(header, lines, journey.say, quotes_text=True)}
