"""A real terminal's rules: the examples in closed loop, Barcelona's resources, and speed."""
