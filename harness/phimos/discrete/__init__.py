"""Fitting a discrete power transistor to the curves of its datasheet."""
