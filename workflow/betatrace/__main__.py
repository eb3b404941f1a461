import sys

from betatrace.cli.main import main

sys.exit(main())
