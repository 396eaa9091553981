"""The global method: branch and bound on Lagrangian bounds. See docs/exact-method.md."""
