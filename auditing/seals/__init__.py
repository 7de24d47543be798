"""Seals on PDFs (PAdES) and time stamps (RFC 3161), with no database.

Only `certificates` does without pyHanko, which is slow to load. Import the others where they are
needed.
"""

import warnings

# pyHanko imports DSA, which is never used here, and the warning would land in every log.
warnings.filterwarnings("ignore", "DSA is deprecated")
