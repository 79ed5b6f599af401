"""`python -m wearwise` runs the command."""

from wearwise._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
