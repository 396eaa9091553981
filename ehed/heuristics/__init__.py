"""Population methods over a small problem protocol, and the dispatch problem behind it."""
