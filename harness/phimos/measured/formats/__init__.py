"""The first step: a file into grids of cells, with the settings and sources around them."""
