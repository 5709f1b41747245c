"""Tools for the mapping tables: list, check, export, compile and document them."""
