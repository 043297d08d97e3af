"""Planning the rest of a block in mid-harvest."""
