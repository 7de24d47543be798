"""The product's settings, pointed away from any real ledger.

The tests run on SQLite, or on the PostgreSQL server that ITC_TEST_DATABASE_URL names.
"""

import atexit
import os
import shutil
import tempfile

os.environ["ITC_HOME"] = tempfile.mkdtemp(prefix="itc-tests-")
os.environ["DATABASE_URL"] = os.environ.get("ITC_TEST_DATABASE_URL", "")
for name in ("URL", "PROXIES", "EMAIL_URL", "SIGNING_KEY_FILE", "LOG_FORMAT"):
    os.environ.pop(f"ITC_{name}", None)
for name in [each for each in os.environ if each.startswith(("ITC_SEAL_", "ITC_TIMESTAMP_"))]:
    del os.environ[name]
# The matrices are small, and each process would start a thread for each core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
atexit.register(shutil.rmtree, os.environ["ITC_HOME"])

from itc_ledger.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Or each test client would list all static files first.
WHITENOISE_AUTOREFRESH = True
