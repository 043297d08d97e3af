"""From an instance to a checked result: a plan, the usual way, a grower's own, a trade-off."""
