"""Rendering, compiling and caching the model; finding OpenVAF and ngspice."""
