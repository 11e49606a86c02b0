"""What each `blender --command motionloom` command does."""

import json
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import motionloom as ml
from motionloom.cli.files import check_output, keep_inputs
from motionloom.errors import warn, with_flags
from motionloom.host import asked_for, fill_keyed, mask_of, scenes, style_model

from .. import api, jobs
from . import scene_files

Report = dict[str, list[dict[str, Any]]]  # the gaps of each action

_SHORTEST_TAKE = 0.5  # seconds


@contextmanager
def passed_over(name: str) -> Iterator[None]:
    """One rig or face that cannot be used does not stop the others in its file."""
    try:
        yield
    except ml.MotionloomError as error:
        warn(f"{name} was passed over: {error}")


def _repair_animation(animation: Any, write: bool) -> list[jobs.SceneGap]:
    take, times = animation.take, animation.timeline.times.round(3)
    found = ml.find_gaps(take, animation.keyed)
    if write:
        repair = fill_keyed(take, animation.keyed, found, True)
        filled = asked_for(repair.gaps, found)
        animation.write(repair.take, mask_of(take, filled))
        found = filled + [gap for gap in found if gap.uncertain]
    else:
        found = jobs.rated(found, fill_keyed(take, animation.keyed, jobs.ticked(found), True))
    return [jobs.as_scene_gap(gap, times[gap.first - 1], times[gap.last - 1]) for gap in found]


def _repair_take(take: api.Take, write: bool) -> list[jobs.SceneGap]:
    return jobs.filling(take, None, (), write=write, list_uncertain=True).run()


def _repair_file(path: Path, output: Path | None) -> Report:
    """FBX and glTF are patched where they lie, and all else is opened in Blender."""
    report: Report = {}
    scene = scenes.open_scene(path) if path.suffix.lower() in scenes.SUFFIXES else None
    repair: Any = _repair_animation if scene else _repair_take
    parts: list[tuple[str, Any]] = (
        [(own.name, own) for own in scene.animations()]
        if scene
        else [(t.style, t) for t in scene_files.open_file(path)]
    )
    for name, part in parts:
        with passed_over(name):
            scene_gaps = repair(part, output is not None)
            report.setdefault(name, []).extend(map(asdict, scene_gaps))
    if scene and output:
        scene.write(output)
    elif output and any(not gap["uncertain"] for own in report.values() for gap in own):
        scene_files.save_blend(output)
    elif output:
        scene_files.copy_file(path, output)
    return report


def _each_file(paths: list[Path], work: Callable[[Path], dict[str, Any]]) -> None:
    """Print one JSON report. A bad file does not stop the rest."""
    report: dict[str, dict[str, Any]] = {}
    for path in paths:
        with warnings.catch_warnings(record=True) as caught:
            try:
                report[str(path)] = work(path)
            except (ml.MotionloomError, RuntimeError, OSError) as error:
                report[str(path)] = {"error": with_flags(error)}
        notes = [str(own.message) for own in caught if own.category is ml.MotionloomWarning]
        report[str(path)]["warnings"] = notes
        for note in notes:
            warn(f"{path.name}: {note}")
    print(json.dumps(report))
    if failed := [name for name, entry in report.items() if "error" in entry]:
        raise ml.MotionloomError(f"{len(failed)} of {len(paths)} files failed; the first: {report[failed[0]]['error']}")


def gaps(arguments: Namespace) -> None:
    _each_file(arguments.files, lambda path: {"gaps": _repair_file(path, None)})


def fill(arguments: Namespace) -> None:
    # For one file the output may be its new name.
    named = [path.suffix.lower() for path in arguments.files] == [arguments.output.suffix.lower()]
    outputs = {
        p: arguments.output if named and not arguments.output.is_dir() else arguments.output / p.name
        for p in arguments.files
    }
    keep_inputs(arguments.files, outputs.values())

    def work(path: Path) -> dict[str, Any]:
        check_output(output := outputs[path], *scene_files.SUFFIXES)
        found = _repair_file(path, output)
        filled, left = (
            {name: [gap for gap in own if gap["uncertain"] == wanted] for name, own in found.items()}
            for wanted in (False, True)
        )
        return {"gaps": filled, "left": {name: own for name, own in left.items() if own}}

    _each_file(arguments.files, work)


def train(arguments: Namespace) -> None:
    check_output(arguments.output, ".loom")
    takes: list[ml.StyledTake] = []
    for path in arguments.files:
        for take in (take for take in scene_files.open_file(path) if take.object.type == "ARMATURE"):
            with passed_over(f"{take.style} in {path.name}"):
                (own,) = jobs.styled_takes([take])
                if len(own.clip) < _SHORTEST_TAKE * own.clip.fps:
                    raise ml.MotionloomError(f"it is shorter than {_SHORTEST_TAKE} s, as a pose is")
                takes.append(own)
    settings = ml.Settings.preset(arguments.preset, styles=len({take.style for take in takes}))
    ml.save_model(model := ml.train(takes, settings, seed=arguments.seed), arguments.output)
    print(f"Wrote {arguments.output}: {', '.join(model.styles)}")


def generate(arguments: Namespace) -> None:
    check_output(arguments.output, *scene_files.SUFFIXES)
    model = style_model(ml.load_model(arguments.model))
    scene_files.open_file(arguments.file)
    rig = scene_files.main_rig(arguments.file, model.skeleton.names)
    action = api.generate(rig, model, ml.Direction(dict(arguments.style)), arguments.frames, seed=arguments.seed)
    scene_files.save_playing(arguments.output, rig, action)
    print(f"Wrote {arguments.output}")
