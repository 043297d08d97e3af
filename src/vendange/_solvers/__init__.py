"""The solvers. They know no geometry and touch no files."""
