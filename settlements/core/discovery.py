"""Finding the modules that register something when they are imported."""

from importlib import import_module
from pathlib import Path


def import_all(name: str) -> None:
    """Import the module of this name from every package that has one, in every room."""
    for path in sorted(Path(__file__).parents[1].glob(f"*/*/{name}.py")):
        import_module(".".join(path.with_suffix("").parts[-4:]))
