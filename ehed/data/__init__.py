"""Reading and writing cases and tables, and the bundled ones."""
