"""`python -m araext` is the `araext` command."""

from _araext_command import main

if __name__ == "__main__":
    main()
