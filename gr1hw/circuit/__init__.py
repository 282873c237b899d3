"""`Strategy` to `Circuit`: function extraction and logic optimisation."""
