"""The figures, as Matplotlib Figure objects that need no display."""
