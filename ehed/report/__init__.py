"""Showing results: terminal tables, figures, HTML, LaTeX and exported files."""
