"""One look for every figure, drawn without a display or pyplot's global state."""

import io
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbf_filter._errors import UserError, require
from rcbf_filter._files import whole_file

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#6b6b6b"


def new_figure(width_in: float, height_in: float) -> Any:
    figure_module = require("matplotlib.figure", "plot")
    return figure_module.Figure(figsize=(width_in, height_in), dpi=110, constrained_layout=True)


def tidy(axes: Any, xlabel: str = "", ylabel: str = "") -> None:
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def extremes(
    times_s: NDArray[Any], values: NDArray[Any], columns: int
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A long signal as the least and most of each column, so that no peak is lost."""
    starts = np.linspace(0, len(values), columns, endpoint=False).astype(int)
    pairs = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
    return np.repeat(times_s[starts], 2), pairs.ravel()


def check_plot_path(path: Path) -> None:
    """Call before long work, so that it is not lost for want of a picture."""
    require("matplotlib", "plot")
    check_plot_name(path)


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise UserError(f"cannot save a plot as {path}: end its name in .png, .svg or .pdf")


def save_figure(figure: Any, path: Path) -> None:
    check_plot_path(path)
    picture = io.BytesIO()  # The PDF writer does not survive a failed write.
    figure.savefig(picture, format=path.suffix[1:].lower())
    with whole_file(path, "wb") as file:
        file.write(picture.getvalue())
