"""The replanning engine, the service around it, the experiments and the command line."""
