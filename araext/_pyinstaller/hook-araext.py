"""PyInstaller cannot see what compiled modules import, nor what is imported on first use."""

import pkgutil
from collections.abc import Iterator
from pathlib import Path


def _modules_in(folder: Path, package: str) -> Iterator[str]:
    for module in pkgutil.iter_modules([str(folder)]):
        if module.name != "_pyinstaller":
            yield f"{package}.{module.name}"
            if module.ispkg:
                yield from _modules_in(folder / module.name, f"{package}.{module.name}")


hiddenimports = ["mmap", *_modules_in(Path(__file__).parents[1], "araext")]
