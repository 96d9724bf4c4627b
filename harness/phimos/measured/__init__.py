"""Measured data, read in three steps that `load` strings together. No step imports a later one.

1. `formats` turns a file into grids of cells, with the settings and sources around them.
2. `recordings` turns those into named quantities, each with its origin.
3. `sweeps` cuts them into curves, and checks those against what every MOSFET does.
"""
