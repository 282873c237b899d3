"""Measurements of size and speed: `make bench`."""
