import sys

from joininfer.cli import main

sys.exit(main())
