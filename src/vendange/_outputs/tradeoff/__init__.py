"""A trade-off as a table and a plot."""
