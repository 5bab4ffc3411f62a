"""What a block is: its interface, parameters, errors and registry."""
