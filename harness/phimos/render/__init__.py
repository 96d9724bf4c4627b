"""From the templates and the parameter table to the text of a Verilog-A module."""
