"""The model in numpy, written from its equations, and the first-principles physics."""
