"""How well the live engine answers an incident."""
