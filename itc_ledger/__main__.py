import sys

from itc_ledger.cli import main

sys.exit(main())
