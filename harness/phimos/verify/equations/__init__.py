"""The compiled model against its own equations, independently coded in `reference.model`."""
