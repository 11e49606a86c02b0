"""A style's takes with left and right exchanged, if its gait is the same on both sides. A limp has a side."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, length
from ...body.ground import turn_flat
from ...body.retargeting.links import set_world_rotations
from ...body.symmetry import find_twins, reflected
from ...motion import rotations as rot
from ...motion.clip import Clip
from ...motion.kinematics import place, set_world_position, world_positions, world_rotations
from ..columns import STEP, TURN
from ..gait import Gait
from ..model import StyleModel, in_ground_frame
from ..target_rig import walker_of

_PHASES = np.arange(24) / 24
_LOPSIDED = 0.06  # leg lengths that a joint lies, on average, from where the other side's mirror image has it


@dataclass(frozen=True, eq=False)
class Mirror:
    """No rest pose is symmetric on every rig, so each joint's axes are matched to its twin's over the gait."""

    model: StyleModel
    across: Array  # (3,): the mirror's normal, in the ground frame
    twins: Array  # (joints,)
    matches: Array  # (joints, 4): from a twin's mirror image to the joint's own axes
    legs: list[int]  # each leg's twin

    @classmethod
    def find(cls, model: StyleModel, gait: Gait) -> "Mirror | None":
        walker, body = walker_of(model), model.coder.body
        if not gait.harmonics or not model.legs or not set(body.placed) <= set(model.skeleton.lineage(body.hub)):
            return None
        across = np.append(turn_flat(np.array([1.0, 0.0]), walker.front), 0)
        vectors = gait.at(_PHASES, gait.centre)
        cycle, ankles = in_ground_frame(model, vectors), [leg.ankle for leg in model.legs]
        twins = find_twins(cycle.skeleton, world_positions(cycle, tips=True).mean(axis=0), across)
        later = np.roll(np.arange(len(_PHASES)), len(_PHASES) // 2)
        if sorted(twins[ankles]) != sorted(ankles):
            return None
        draft = cls(model, across, twins, np.tile(rot.IDENTITY, (len(twins), 1)), [*map(ankles.index, twins[ankles])])
        differences = rot.relative(draft._rotations(cycle[later]), world_rotations(cycle))
        mirror = cls(model, across, twins, np.array([*map(rot.mean, differences.transpose(1, 0, 2))]), draft.legs)
        misses = length(world_positions(in_ground_frame(model, mirror.image(vectors[later]))) - world_positions(cycle))
        worst = max(misses.mean(), misses[:, ankles].mean())
        return mirror if worst < _LOPSIDED * walker.leg_length else None

    def _rotations(self, clip: Clip) -> Array:
        world = world_rotations(clip)[:, self.twins]
        world[..., :3] = -reflected(world[..., :3], self.across)
        return rot.multiply(world, self.matches)

    def image(self, vectors: Array) -> Array:
        """Of (rows, columns)."""
        model, count = self.model, len(self.model.legs)
        clip, out = in_ground_frame(model, vectors), vectors.copy()
        before, world = place(clip, model.coder.body.placed), self._rotations(clip)
        set_world_rotations(clip.rotations, clip.skeleton.parents, dict(enumerate(world.transpose(1, 0, 2))))
        for joint in model.coder.body.placed:
            set_world_position(clip, place(clip, [joint]), joint, reflected(before[joint].position, self.across))
        out[:, count:] = model.coder.encode(clip, np.zeros((len(clip), 3)))
        out[:, :count], out[:, TURN] = vectors[:, self.legs], -vectors[:, TURN]
        out[:, STEP] = reflected(vectors[:, STEP], self.across[:2])
        return out
