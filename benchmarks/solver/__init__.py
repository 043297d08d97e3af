"""The default method against its targets, beside CP-SAT and PyVRP."""
