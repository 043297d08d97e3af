"""A plan in other programs' formats: one module each."""
