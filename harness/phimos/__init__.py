"""phimos: a surface-potential MOSFET model, and the tool that builds, proves and fits it."""
