"""`python -m multidemo`."""

from multidemo.cli import main

if __name__ == "__main__":
    main()
