"""A body's left and right."""

import numpy as np

from ..arrays import Array, length
from ..motion.skeleton import Skeleton


def reflected(vectors: Array, across: Array) -> Array:
    """(..., 3): in the plane whose unit normal is `across`."""
    return vectors - 2 * (vectors * across).sum(axis=-1, keepdims=True) * across


def find_twins(skeleton: Skeleton, usual: Array, across: Array) -> Array:
    """(joints,): each one's counterpart, the child of its parent's twin whose limb lies at its mirror image.

    `usual` is (joints, 3): where each joint is on average, with the body's middle on the mirror.
    """
    centres = np.array([usual[skeleton.chain(joint)].mean(axis=0) for joint in range(len(skeleton))])
    found = np.arange(len(skeleton))
    for joint, parent in enumerate(skeleton.parents):
        if parent >= 0 and (choices := skeleton.children(int(found[parent]))):
            found[joint] = choices[int(length(centres[choices] - reflected(centres[joint], across)).argmin())]
    return found
