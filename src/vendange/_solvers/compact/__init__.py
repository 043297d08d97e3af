"""A bound by branch and cut on single drives, for blocks whose trips are too long to price."""
