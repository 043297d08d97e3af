"""The project file, and a plan's folder."""
