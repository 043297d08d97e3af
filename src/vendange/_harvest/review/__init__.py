"""Fact beside plan."""
