"""From a field to a harvest: its plan, its bin, its machines, its risk and its savings."""
