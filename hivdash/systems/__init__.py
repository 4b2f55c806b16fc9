"""The kinds of dynamics that models are made from, behind one interface: `System`."""
