"""Frozen types that describe a system, a dispatch and a result. No solver, no file."""
