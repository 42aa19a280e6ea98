"""The methods of Barbosa's thesis, for berths that each serve one vessel at a time."""
