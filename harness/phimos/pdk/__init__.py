"""Stand-ins for the libraries of a PDK: describing one, remaking its cards, and writing it."""
