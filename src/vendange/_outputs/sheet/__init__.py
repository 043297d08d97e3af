"""The driver's sheet."""
