"""The file behind `--plot`."""

import io
from pathlib import Path
from typing import Any

import click

from ..base.extras import require
from ..disk.atomic import replace_file
from ..disk.errors import check_room_for


def new_figure(file: Path, width_inches: float, height_inches: float) -> Any:
    """Return an empty figure, or say now why it could not be saved as `file`."""
    module = require("matplotlib.figure", "research")
    figure = module.Figure((width_inches, height_inches), layout="constrained")
    if _format(file) not in figure.canvas.get_supported_filetypes():
        raise click.UsageError(f"--plot needs a .png, .svg or .pdf file, got {_format(file)!r}")
    check_room_for(file)
    return figure


def save_figure(figure: Any, file: Path) -> None:
    image = io.BytesIO()  # So that a failure to draw leaves an existing file alone.
    figure.savefig(image, format=_format(file))
    replace_file(file, image.getvalue())


def _format(file: Path) -> str:
    return file.suffix[1:].lower() or "png"
