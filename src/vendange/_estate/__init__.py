"""Many blocks that share one quota."""
