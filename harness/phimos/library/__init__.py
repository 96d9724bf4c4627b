"""The folder that `phimos build` writes."""
