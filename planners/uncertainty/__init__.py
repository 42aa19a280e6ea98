"""How likely a plan is to hold: distributions, scenarios, and their simulation."""
