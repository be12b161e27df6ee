"""`python -m pyom`."""

import sys

from pyom.cli.main import main

sys.exit(main())
