"""Django looks for models here; each package keeps its own."""

from settlements.apps import import_all

import_all("*models")
