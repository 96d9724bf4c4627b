"""Measured data, read in three steps that `load` strings together.

1. `formats` turns a file into grids of cells, with the settings and sources around them.
2. `naming`, `file_names` and `conditions` turn those into named quantities, each with its origin.
3. `sweeps` cuts them into curves, which `physics`, `screening` and `polarity` check.
"""
