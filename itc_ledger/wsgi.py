import os
import sys

from django.core.wsgi import get_wsgi_application

# A thread that reads a large upload would otherwise keep the interpreter for 5 ms after each query
# of another thread's write, which holds the append lock meanwhile.
sys.setswitchinterval(0.0005)
os.environ.setdefault("DJANGO_SETTINGS_MODULE", "itc_ledger.settings")
application = get_wsgi_application()
