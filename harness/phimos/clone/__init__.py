"""Making a phimos card that behaves like another model."""
