"""`python -m araext` is the `araext` command."""

from .commands import main

if __name__ == "__main__":
    main(prog_name="araext")
