"""What was understood of a block, and what its plan comes to, in a few lines."""

from collections import Counter

from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._harvest.harvest import Harvest
from vendange._outputs import figures


def block_facts(field: Field, quota: str | None = None) -> dict[Message, Message]:
    """Rows, spacing, area, crop and the most A, each as a text under its label."""
    lengths = [sum(part.length for part in row.parts) for row in field.vineyard.rows]
    least, most, metres = round(min(lengths)), round(max(lengths)), sum(lengths)
    tonnes, mapped = field.total_kg / 1000, field.mapped_a_kg / 1000
    rows = "rows_alike" if least == most else "rows_of_lengths"
    facts = {"rows": Message(rows, count=len(lengths), least=least, most=most, metres=metres)}
    if one_way := sum(row.one_way for row in field.vineyard.rows):
        facts["one_way"] = Message("as_count", count=one_way)
    facts["spacing"] = Message("exact_metres", metres=field.spacing)
    facts["area"] = Message("hectares", hectares=field.hectares)
    facts["crop"] = Message("crop_at", tonnes=tonnes, t_ha=tonnes / field.hectares)
    if field.has_quality_map:
        facts["a_zones"] = Message("share_of_crop", tonnes=mapped, share=mapped / (tonnes or 1))
        facts["most_a"] = Message("can_be_sorted", tonnes=field.most_a_kg / 1000)
        if quota:
            facts["quota"] = Message("exact_tonnes", tonnes=field.quota_kg(quota) / 1000)
    if kinds := Counter(obstacle.kind for obstacle in field.vineyard.obstacles):
        counts = [Message(f"{kind}s_counted", count=count) for kind, count in kinds.items()]
        facts["avoids"] = Message("as_list", items=counts)
    facts["bins"] = Message("as_count" if field.bins else "none_given", count=len(field.bins))
    return {Message(f"fact_{name}"): text for name, text in facts.items()}


def plan_facts(harvest: Harvest) -> dict[str, str]:
    """Trips, crop, distance and time, all by the forecast. With no plan, there are none."""
    if not harvest.trips:
        return {}
    crop = {"Crop": figures.tonnes(harvest.b_kg)}
    if harvest.has_two_qualities:
        sorted_out = f"{figures.tonnes(harvest.a_kg)} (quota {figures.tonnes(harvest.quota_kg)})"
        crop = {"A": sorted_out, "B": figures.tonnes(harvest.b_kg)}
    travel = figures.distance(harvest.travel_metres)
    return {
        "Trips": f"{len(harvest.trips):,}",
        **crop,
        "Distance": f"{figures.distance(harvest.metres)} ({travel} of travel)",
        "Machine time": f"{figures.duration(harvest.seconds)} by the forecast",
    }
