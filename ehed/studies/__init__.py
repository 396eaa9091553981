"""Whole jobs. Each is one public function that returns a typed result."""
