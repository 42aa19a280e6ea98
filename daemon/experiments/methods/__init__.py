"""The comparison of planning methods: generated problems, timed runs, ranks and tables."""
