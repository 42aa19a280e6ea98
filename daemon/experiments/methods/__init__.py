"""Planning methods side by side, and generated problems to try them on."""
