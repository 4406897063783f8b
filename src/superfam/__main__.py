import sys

from superfam._cli.main import process

sys.exit(process())
