"""Speed and quality against other tools, measured side by side: python -m benchmarks."""
