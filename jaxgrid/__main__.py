import sys

from jaxgrid.cli import main

sys.exit(main())
