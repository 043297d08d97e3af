"""Instances and plans: integers and matrices, and their JSON files."""
