"""Choosing among the winning moves. See docs/choices.md."""
