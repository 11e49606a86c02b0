"""The sample character's skeleton: in metres, facing -Y, with its arms hanging."""

import numpy as np

from ..motion.skeleton import Skeleton

_THIGH, _SHIN, _ANKLE_HEIGHT, _BALL = 0.44, 0.42, 0.08, 0.13


def sample_skeleton() -> Skeleton:
    bones: list[tuple[str, str, tuple[float, float, float]]] = [
        ("Hips", "", (0, 0, _THIGH + _SHIN + _ANKLE_HEIGHT + 0.06)),
        ("Spine", "Hips", (0, 0, 0.12)),
        ("Chest", "Spine", (0, 0, 0.18)),
        ("Neck", "Chest", (0, 0, 0.2)),
        ("Head", "Neck", (0, 0, 0.09)),
    ]
    tips: dict[str, tuple[float, float, float]] = {"Head": (0, 0, 0.18)}
    for side, x in (("Left", 1), ("Right", -1)):
        bones += [
            (f"{side}Arm", "Chest", (0.19 * x, 0, 0.15)),
            (f"{side}ForeArm", f"{side}Arm", (0, 0, -0.29)),
            (f"{side}Hand", f"{side}ForeArm", (0, 0, -0.25)),
            (f"{side}UpLeg", "Hips", (0.09 * x, 0, -0.06)),
            (f"{side}Leg", f"{side}UpLeg", (0, 0, -_THIGH)),
            (f"{side}Foot", f"{side}Leg", (0, 0, -_SHIN)),
            (f"{side}Toe", f"{side}Foot", (0, -_BALL, -_ANKLE_HEIGHT)),
        ]
        tips |= {f"{side}Hand": (0, 0, -0.14), f"{side}Toe": (0, -0.06, 0)}
    bones.sort(key=lambda bone: bone[0].endswith(("Leg", "Foot", "Toe")))  # the order of a BVH file
    names = tuple(name for name, _, _ in bones)
    parents = tuple(names.index(parent) if parent else -1 for _, parent, _ in bones)
    return Skeleton(
        names, parents, np.array([o for _, _, o in bones], float), np.array([tips.get(n, [np.nan] * 3) for n in names])
    )
