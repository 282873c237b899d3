"""What every stage builds on: formulas, BDDs, circuits and traces. It knows nothing of specs."""
