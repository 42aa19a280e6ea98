"""The logic of the Python API. The package `berthd` exports its names."""
