"""`python -m edge` is the `vitald` command."""

import sys

from edge.cli import main

sys.exit(main())
