"""Text to `Spec`: the model, diagnostics and one reader per format."""
