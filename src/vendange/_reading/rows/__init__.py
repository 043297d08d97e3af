"""A block's rows, from lines, from points or from an outline."""
