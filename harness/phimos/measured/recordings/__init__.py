"""The second step: the tables of a whole set of files as recordings of named quantities."""
