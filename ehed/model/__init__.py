"""The problem, declared in Pyomo, and its relaxations."""
