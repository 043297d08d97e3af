"""Settings and plans on disk: the project file, and the folder that keeps a block and its work."""
