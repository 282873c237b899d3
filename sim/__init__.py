"""The fault-injection regression. Run it with `make sim`."""
