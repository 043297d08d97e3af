"""Rows in order, their spacing and their crop, and the strips that they are cut into."""
