"""TriPD, Vũ-Condat and block-coordinate TriPD, on one computer."""
