"""The local page of `vendange serve`: a thin shell over what the commands call."""
