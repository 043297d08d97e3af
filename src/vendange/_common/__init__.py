"""Errors, quantities, limits and safe writing, for every other layer."""
