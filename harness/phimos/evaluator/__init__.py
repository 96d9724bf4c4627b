"""Calling a compiled model directly, without a simulator."""
