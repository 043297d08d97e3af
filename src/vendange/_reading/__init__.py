"""From the files that a grower has to a `Vineyard` in metres."""
