"""The third step: recordings into checked curves, with an account of what was changed."""
