"""`demo`: the whole product on the synthetic sample character."""

from argparse import Namespace
from pathlib import Path

import motionloom as ml

from .. import pictures
from ..arrays import length
from ..repair.gaps import mask_of, with_children
from ..sample.character import SAMPLE_WALKS
from .console import progress_line


def _repair(folder: Path) -> None:
    take = ml.sample_take("swagger", seed=1)
    gap = with_children(take, ml.Gap(("LeftUpLeg",), 151, 195))
    lost, damaged = mask_of(take, [gap]), take.copy()
    damaged.rotations[lost] = take.rotations[gap.first - 2, None].repeat(len(take), axis=0)[lost]
    repair = ml.fill(damaged)
    before, after = (
        100 * length(ml.world_positions(c) - ml.world_positions(take))[lost].mean() for c in (damaged, repair.take)
    )
    for found in repair.gaps:
        print(f"A leg was {found.cause} on {found.first}-{found.last}: {before:.1f} cm off, {after:.1f} once filled")
    ml.write_take(damaged, folder / "damaged.bvh")
    ml.write_take(repair.take, folder / "repaired.bvh")
    if pictures.available():
        from ..pictures.figures import draw_clips

        shown = {"captured": take[140:205], "damaged": damaged[140:205], "repaired": repair.take[140:205]}
        draw_clips(shown, folder / "repair.png", dict.fromkeys(("damaged", "repaired"), lost[140:205]))


def _styles(folder: Path) -> None:
    takes = {style: ml.sample_take(style) for style in SAMPLE_WALKS}
    for style, take in takes.items():
        ml.write_take(take, folder / f"synthetic_{style}.bvh")
    with progress_line() as progress:
        model = ml.train(takes, ml.Settings.preset("draft"), progress=progress)
    ml.save_model(model, folder / "styles.loom")
    print(f"Learned {', '.join(model.styles)}")
    change = ml.Direction({"stroll": [(60, 1), (90, 0)], "sneak": [(60, 0), (90, 1)]})
    made = {
        "blend": ml.generate(model, ml.Direction({"march": 0.5, "swagger": 0.5}), 180),
        "transition": ml.generate(model, change, 180),
    }
    for name, clip in made.items():
        ml.write_take(clip, folder / f"{name}.bvh")
    print("Generated a blend of march and swagger, and a transition from stroll to sneak")
    if pictures.available():
        from ..pictures.figures import draw_clips

        draw_clips({"march (take)": takes["march"], "swagger (take)": takes["swagger"], **made}, folder / "styles.gif")


def demo(arguments: Namespace) -> None:
    print("The sample character is synthetic: its motion is made in code, not captured.")
    _styles(arguments.output)
    _repair(arguments.output)
    if not pictures.available():
        print("For pictures too, run: pip install pillow matplotlib")
    print(f"Wrote {arguments.output}")
