"""A machine's timed track, from any file of points."""
