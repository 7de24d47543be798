import gc
import os
import sys
from importlib import import_module

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "itc_ledger.settings")
application = get_wsgi_application()
import_module("settlements.clearing.documents.sealing").preload()

# A thread that reads a large upload shares its interpreter with threads that hold the append lock.
# By default it would keep them waiting for 5 ms after each of their queries.
sys.setswitchinterval(0.0005)
# The first address that is reversed loads every view and compiles every route.
reverse("home")
# Freezing the loaded code spares threads a fifth of a second at each full garbage collection.
gc.freeze()
gc.set_threshold(10_000, 10, 20)
