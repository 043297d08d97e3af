"""plan.geojson, as RFC 7946 has it."""

import json

from vendange._outputs.exports.legs import Journey


def geojson(journey: Journey) -> dict[str, bytes]:
    """A LineString for each stretch, in driving order, one to a line of text."""
    features = (
        {
            "type": "Feature",
            "properties": leg.values,
            "geometry": {"type": "LineString", "coordinates": leg.points},
        }
        for leg in journey.legs
    )
    lines = ",\n".join(json.dumps(f, ensure_ascii=False, allow_nan=False) for f in features)
    return {
        "plan.geojson": f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()
    }
