"""The plan checker. It shares no code with the solvers."""
