"""SPICE text, as ngspice splits it. Its values are left for ngspice to work out."""
