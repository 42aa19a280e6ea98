"""Charts as PNG or SVG. Each module imports matplotlib, so import it only in order to draw."""
