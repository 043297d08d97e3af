"""The words that people read: a folder for each language, with a file for each topic."""
