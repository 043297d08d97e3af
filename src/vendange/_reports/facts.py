"""What was understood of a block, in a few lines."""

from vendange._vineyard.field import Field


def block_facts(field: Field, quota: str | None = None) -> dict[str, str]:
    """Rows, spacing, area, crop and the most A, each as a text under its label."""
    lengths = [sum(part.length for part in row.parts) for row in field.vineyard.rows]
    span = "–".join(dict.fromkeys(f"{metres:,.0f}" for metres in (min(lengths), max(lengths))))
    one_way = sum(row.one_way for row in field.vineyard.rows)
    tonnes, mapped = field.total_kg / 1000, field.mapped_a_kg / 1000
    facts = {
        "Rows": f"{len(lengths):,} of {span} m, {sum(lengths):,.0f} m in all",
        "One-way": f"{one_way:,}" if one_way else "",
        "Spacing": f"{field.spacing:.2f} m",
        "Area": f"{field.hectares:,.2f} ha",
        "Crop": f"{tonnes:,.2f} t, at {tonnes / field.hectares:,.1f} t/ha",
        "A zones": f"{mapped:,.2f} t, {mapped / (tonnes or 1):.0%} of the crop",
        "Most A": f"{field.most_a_kg / 1000:,.2f} t, after the latency",
        "Quota": f"{field.quota_kg(quota) / 1000:,.2f} t" if quota else "",
        "Bins": str(len(field.bins) or "none yet"),
    }
    return {label: text for label, text in facts.items() if text}
