"""Branch-cut-and-price. docs/solver.md explains how the parts fit."""
