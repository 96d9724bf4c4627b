"""Each stand-in beside its foundry's library: the same netlist, with one path changed."""
