"""The report, and the other offline pages."""
