"""A skin for the sample character: tubes through rings along its bones, which bend smoothly at the joints."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, smoothstep
from ..motion.skeleton import Skeleton

_SIDES, _RINGS_BETWEEN = 16, 4
_BLEND = 0.05  # metres to each side of a joint, over which the skin passes from one bone to the next

# A ring is its middle (x, y, z) and its two radii, in metres. Limbs are the left ones.
_TRUNK = [
    (0, 0.005, 0.86, 0.03, 0.03), (0, 0.01, 0.90, 0.13, 0.085), (0, 0.01, 0.97, 0.155, 0.105),
    (0, 0, 1.10, 0.118, 0.085), (0, -0.005, 1.24, 0.132, 0.1), (0, -0.01, 1.37, 0.152, 0.11),
    (0, 0, 1.46, 0.175, 0.08), (0, 0, 1.505, 0.06, 0.052), (0, 0, 1.56, 0.043, 0.045),
    (0, 0, 1.62, 0.04, 0.04),
]  # fmt: skip
_HEAD = [
    (0, -0.03, 1.555, 0.01, 0.01), (0, -0.028, 1.575, 0.046, 0.055), (0, -0.014, 1.63, 0.07, 0.086),
    (0, -0.006, 1.70, 0.079, 0.097), (0, 0, 1.76, 0.06, 0.075), (0, 0, 1.785, 0.008, 0.01),
]  # fmt: skip
_VISOR = [
    (0, -0.045, 1.66, 0.04, 0.04), (0, -0.045, 1.668, 0.069, 0.064), (0, -0.045, 1.70, 0.071, 0.064),
    (0, -0.045, 1.708, 0.04, 0.04),
]  # fmt: skip
_ARM = [
    (0.19, 0, 0.765, 0.004, 0.012), (0.19, 0, 0.80, 0.014, 0.036), (0.19, 0, 0.86, 0.019, 0.042),
    (0.19, 0, 0.915, 0.021, 0.026), (0.19, 0, 1.08, 0.038, 0.04), (0.19, 0, 1.16, 0.035, 0.037),
    (0.19, 0, 1.30, 0.044, 0.048), (0.192, 0, 1.43, 0.054, 0.056), (0.18, 0, 1.485, 0.035, 0.04),
    (0.175, 0, 1.495, 0.005, 0.005),
]  # fmt: skip
_LEG = [
    (0.09, 0, 0.05, 0.028, 0.03), (0.09, 0, 0.13, 0.032, 0.035), (0.09, 0.01, 0.36, 0.055, 0.06),
    (0.09, -0.004, 0.50, 0.05, 0.053), (0.088, 0, 0.72, 0.072, 0.078), (0.085, 0.005, 0.90, 0.08, 0.088),
    (0.075, 0.005, 0.99, 0.04, 0.05),
]  # fmt: skip
_FOOT = [
    (0.09, 0.058, 0.035, 0.006, 0.008), (0.09, 0.04, 0.042, 0.033, 0.041), (0.09, -0.01, 0.05, 0.038, 0.05),
    (0.09, -0.12, 0.026, 0.046, 0.026), (0.09, -0.175, 0.018, 0.036, 0.018), (0.09, -0.195, 0.015, 0.006, 0.005),
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Skin:
    vertices: Array  # (vertices, 3), at rest
    faces: list[list[int]]
    weights: Array  # (vertices, joints), which sum to 1
    is_trim: Array  # (faces,): those of the second colour, which shows the way that it faces


def _tube(rings: Sequence[Sequence[float]], along: int) -> tuple[Array, list[list[int]]]:
    """Vertices and outward faces, for rings that follow each other up Z (`along` is 2) or towards -Y (1)."""
    from scipy.interpolate import PchipInterpolator  # slow to import

    places = np.linspace(0, len(rings) - 1, (len(rings) - 1) * _RINGS_BETWEEN + 1)
    smooth, angles = PchipInterpolator(range(len(rings)), rings)(places), np.arange(_SIDES) * 2 * np.pi / _SIDES
    vertices = np.repeat(smooth[:, None, :3], _SIDES, axis=1)
    vertices[..., 0] += np.outer(smooth[:, 3], np.cos(angles))
    vertices[..., 3 - along] += np.outer(smooth[:, 4], np.sin(angles))
    grid = np.arange(len(places) * _SIDES).reshape(-1, _SIDES)
    beside = np.roll(grid, -1, axis=1)
    quads = np.stack([grid[:-1], beside[:-1], beside[1:], grid[1:]], axis=-1).reshape(-1, 4)
    return vertices.reshape(-1, 3), [*quads.tolist(), grid[0, ::-1].tolist(), grid[-1].tolist()]


def _weights(skeleton: Skeleton, vertices: Array, bones: list[str], along: int) -> Array:
    """(vertices, joints), for a chain of bones that runs along this axis."""
    joints, weights = [skeleton.index(name) for name in bones], np.zeros((len(vertices), len(skeleton)))
    heads, weights[:, joints[0]] = skeleton.rest_positions[joints, along], 1.0
    for index, (above, joint) in enumerate(zip(joints, joints[1:]), 1):
        beyond = (vertices[:, along] - heads[index]) * np.sign(heads[index] - heads[index - 1])
        weights[:, joint] = weights[:, above] * smoothstep(0.5 + beyond / (2 * _BLEND))
        weights[:, above] -= weights[:, joint]
    return weights


def mannequin(skeleton: Skeleton) -> Skin:
    parts: list[tuple[list, int, list[str]]] = [
        (_VISOR, 2, ["Head"]),
        (_HEAD, 2, ["Head"]),
        (_TRUNK, 2, ["Hips", "Spine", "Chest", "Neck", "Head"]),
    ]
    limbs = (_ARM, 2, ("Arm", "ForeArm", "Hand")), (_LEG, 2, ("UpLeg", "Leg", "Foot")), (_FOOT, 1, ("Foot", "Toe"))
    for side, sign in (("Left", 1), ("Right", -1)):
        for rings, along, bones in limbs:
            parts.append(([(sign * x, *rest) for x, *rest in rings], along, [side + bone for bone in bones]))
    vertices, faces, weights, is_trim = list[Array](), list[list[int]](), [], []
    for rings, along, chain in parts:
        own, own_faces = _tube(rings, along)
        start = sum(map(len, vertices))
        faces += [[start + corner for corner in face] for face in own_faces]
        is_trim += [rings is _VISOR or along == 1] * len(own_faces)
        vertices.append(own)
        weights.append(_weights(skeleton, own, chain, along))
    return Skin(np.concatenate(vertices), faces, np.concatenate(weights), np.array(is_trim))
