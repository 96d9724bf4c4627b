"""From many dies to a library: the median transistor, the shifts from it, and their variance."""
