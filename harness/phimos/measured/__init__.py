"""Measured data, with one reader a file format."""
