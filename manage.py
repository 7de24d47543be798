#!/usr/bin/env python
"""Django's command line, on the same ledger as `itc-ledger`."""

import os
import sys

from django.core.management import execute_from_command_line

if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "itc_ledger.settings")
    execute_from_command_line(sys.argv)
