"""The parameter table, and reading and writing model cards."""
