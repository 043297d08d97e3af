"""From a block in metres to an instance, and from a plan back to driven lines."""
