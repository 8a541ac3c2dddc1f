import sys

from boldflow.cli import main

sys.exit(main())
