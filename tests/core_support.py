import numpy as np
from hypothesis import settings

import motionloom as ml
from motionloom.arrays import length, smooth, unit

QUICK = ml.Settings.preset("draft", updates=150)
LEG = ("LeftUpLeg", "LeftLeg", "LeftFoot", "LeftToe")
seeded = settings(derandomize=True, max_examples=40, deadline=None, database=None)
many = settings(seeded, max_examples=400)


def random_clip(seed, frames=40):
    """Any tree of joints, with one or more roots, tumbling about."""
    rng = np.random.default_rng(seed)
    joints = int(rng.integers(1, 9))
    parents = tuple(int(rng.integers(-1 if j == 0 or rng.random() < 0.1 else 0, j)) for j in range(joints))
    tips = np.where(np.isin(range(joints), parents)[:, None], np.nan, rng.normal(size=(joints, 3)))
    skeleton = ml.Skeleton(tuple(f"rig:joint {j}" for j in range(joints)), parents, rng.normal(size=(joints, 3)), tips)
    rotations = unit(smooth(rng.normal(size=(frames, joints, 4)), 3) + rng.normal(size=(joints, 4)) * 0.3)
    shifts = smooth(rng.normal(size=(frames, joints, 3)), 3) * (rng.random(joints) < 0.4)[:, None]
    return ml.Clip(skeleton, rotations, shifts, 30.0)


def apart(a, b):
    """(frames, joints): how far the ends of two clips' bones lie from each other."""
    return np.maximum(*(length(ml.world_positions(a, tips) - ml.world_positions(b, tips)) for tips in (False, True)))


def erased(clip, bones, first, last):
    out = clip.copy()
    for track in out.tracks():
        track[first - 1 : last, [clip.skeleton.index(bone) for bone in bones]] = np.nan
    return out


def speed(clip):
    return length(np.diff(ml.world_positions(clip)[:, 0, :2], axis=0)).mean() * clip.fps


def skate(clip):
    toes = ml.world_positions(clip)[:, [clip.skeleton.index(name) for name in ("LeftToe", "RightToe")], :2]
    return length(np.diff(toes, axis=0)).min(axis=1).mean() * clip.fps


def bends(clip):
    return length(np.diff(ml.world_positions(clip), 2, axis=0)).mean(axis=1)
