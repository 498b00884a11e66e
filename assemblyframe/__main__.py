"""`python -m assemblyframe`."""

from assemblyframe.cli import main

if __name__ == "__main__":
    main()
