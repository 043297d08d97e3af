"""Whole jobs that chain the layers below: solve, plan, replan, trade off."""
