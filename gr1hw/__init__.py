"""Correct and robust hardware controllers from GR(1) specifications."""
