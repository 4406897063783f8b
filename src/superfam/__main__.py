import sys

from superfam._cli.main import main

sys.exit(main())
