"""IPOPT and HiGHS, and the methods built on them."""
