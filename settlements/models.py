"""Django looks for models here; each package keeps its own."""

from settlements.core.discovery import import_all

import_all("*models")
