"""Recording what a card does, and noticing when that changes."""
