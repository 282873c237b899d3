"""Readers for other tools' formats. Each has `read(text, file, params)` and `sniff(text)`."""
