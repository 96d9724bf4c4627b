"""The only code that touches PySpice: workers, test benches and sweeps."""
