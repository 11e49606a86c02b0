"""The pictures of results in docs/images."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import motionloom as ml
from motionloom.pictures.charts import draw_activity, draw_curves, save_figure
from motionloom.pictures.figures import draw_clips
from motionloom.repair.gaps import mask_of, with_children

from . import baselines, paper_styles
from .common import data, near_30_fps, ten_styles

IMAGES = Path(__file__).parents[1] / "docs/images"


def bare_styles(model: ml.StyleModel) -> None:
    """The last 2 s of ten, by when a model that was going to freeze has frozen."""
    made = {style: ml.generate(model, ml.Direction({style: 1.0}), 300, fps=30, seed=1)[240:] for style in model.styles}
    draw_clips(made, IMAGES / "bare_styles.gif")


def cleaning() -> None:
    """A foot's height and its way over the ground, in the two takes that came noisy."""
    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for column, path in zip(figure.subplots(2, 2, sharex="col").T, data("noisy/*.bvh")[::-1]):
        take = ml.read_clip(path)
        contacts, shown = ml.find_contacts(take), min(len(take), 240)
        foot, made = contacts[0].foot, ml.clean(take)
        for axes, axis, name in zip(column, (2, 0), ("Height", "Sideways")):
            for clip, label, colour in ((take, "Before", "#e4572e"), (made, "After", "#23395b")):
                curve = ml.world_positions(clip)[:shown, take.skeleton.index(foot), axis] / take.skeleton.size
                axes.plot(range(1, shown + 1), curve, colour, label=label, linewidth=1.2)
            for contact in (own for own in contacts if own.foot == foot and own.first < shown):
                axes.axvspan(contact.first, min(contact.last, shown), color="#8ea3c4", alpha=0.2, linewidth=0)
            axes.set_ylabel(f"{name}, in body sizes")
        column[0].set_title(f"{path.stem.title()}: {foot}")
        column[0].legend(frameon=False)
        column[1].set_xlabel("Frame")
    save_figure(figure, IMAGES / "cleaning.png")


def main() -> None:
    cleaning()
    bare_styles(paper_styles.trained("fcrbm"))
    take = near_30_fps(data("cmu137/bvh/*_gangly.bvh")[0])
    gap = with_children(take, ml.Gap(("RightUpLeg",), 181, 210))
    lost, shown = mask_of(take, [gap]), slice(177, 214)
    rows = {"captured": take, "slerp": baselines.slerp(take, lost), "Motionloom": ml.fill(take, [gap]).take}
    draw_clips(
        {name: clip[shown] for name, clip in rows.items()}, IMAGES / "repair.png", dict.fromkeys(rows, lost[shown])
    )
    takes = ten_styles()
    model = ml.train(takes, seed=1)
    made = {style: ml.generate(model, ml.Direction({style: 1.0}), 120) for style in model.styles if style != "normal"}
    change = ml.Direction({"normal": [(40, 1), (70, 0)], "dinosaur": [(40, 0), (70, 1)]})
    draw_clips(made | {"normal to dinosaur": ml.generate(model, change, 120)}, IMAGES / "styles.gif")
    draw_activity(ml.hidden_activity(model, takes["gangly"])[:, :100], IMAGES / "hidden_units.png")
    draw_curves({"fcrbm": np.ravel(model.curves)}, IMAGES / "training.png", "Update", "Reconstruction error", log=True)
