"""The methods of Volte, Bourreau, Giroudeau and Naud (CPAIOR 2020), as published."""
