"""A reader for each format of features, from the bytes of its files."""
