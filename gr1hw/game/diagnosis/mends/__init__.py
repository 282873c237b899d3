"""Changes to a spec's text that make it realizable. See docs/diagnosis.md."""
