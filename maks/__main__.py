import sys

from maks._cli import main

if __name__ == "__main__":
    sys.exit(main())
