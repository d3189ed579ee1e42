"""`python -m cityparking` is the `cityparking` command."""

from cityparking.cli import main

if __name__ == "__main__":
    main()
