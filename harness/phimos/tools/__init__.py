"""OpenVAF and ngspice: finding and fetching them, compiling, and the cache."""
