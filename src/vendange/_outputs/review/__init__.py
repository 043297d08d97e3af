"""A review as a page, as lines for the terminal, and as files for programs."""
