"""Maps, as plain shapes that a page or a PDF can draw."""
