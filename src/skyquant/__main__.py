"""``python -m skyquant``."""

from skyquant.cli import main

if __name__ == "__main__":
    main()
