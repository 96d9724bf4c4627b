"""Local cards: a card for one size of a foundry's transistor, fitted to its own library."""
