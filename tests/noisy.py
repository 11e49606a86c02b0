"""Takes as a poor tracker would capture them."""

import numpy as np

from motionloom.arrays import smooth
from motionloom.motion import rotations as rot


def shaken(clip, degrees=1.5):
    rng, out = np.random.default_rng(0), clip.copy()
    noise = rng.normal(size=out.translations.shape) * degrees
    noise += 12 * rng.normal(size=noise.shape) * (rng.random((*noise.shape[:2], 1)) < 0.01)
    out.rotations[:] = rot.multiply(out.rotations, rot.from_rotvec(np.radians(noise)))
    out.translations[:, 0] += 0.01 * rng.normal(size=(len(out), 3)) + 0.15 * smooth(rng.normal(size=(len(out), 3)), 10)
    return out
