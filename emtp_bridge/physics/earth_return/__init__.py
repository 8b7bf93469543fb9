"""The impedance and the admittance that the earth adds to a line."""
