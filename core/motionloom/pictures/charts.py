"""Curves and hidden-unit activity as PNG."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from ..arrays import Array
from ..errors import MotionloomError
from ..formats.files import PathLike, writing


def _figure() -> Figure:
    return Figure(figsize=(9, 3.5), layout="constrained")


def save_figure(figure: Figure, path: PathLike) -> None:
    if Path(path).suffix.lower() != ".png":
        raise MotionloomError(f"cannot draw a chart as {Path(path).name}; end the name in .png")
    with writing(path) as file:
        figure.savefig(file, format="png", dpi=100)


def draw_curves(curves: Mapping[str, Array], path: PathLike, across: str, up: str, log: bool = False) -> None:
    """Named curves whose first value is at 1."""
    axes = (figure := _figure()).subplots()
    for name, values in curves.items():
        axes.plot(range(1, len(values) + 1), values, label=name.replace("$", r"\$"), linewidth=1)
    axes.set(xlabel=across, ylabel=up, yscale="log" if log else "linear")
    if 1 < len(curves) <= 12:
        axes.legend(frameon=False)
    save_figure(figure, path)


def draw_activity(activity: Array, path: PathLike) -> None:
    """(frames, hidden units), as in figure 3 of Taylor et al. 2011."""
    axes = (figure := _figure()).subplots()
    image = axes.imshow(activity.T, cmap="gray", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    axes.set(xlabel="Frame, at the model's rate", ylabel="Hidden unit")
    figure.colorbar(image, label="Probability of being on")
    save_figure(figure, path)
