"""`python -m berthd` is the `berthd` command."""

from daemon.cli import main

if __name__ == "__main__":
    main()
