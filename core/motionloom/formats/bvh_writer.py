"""Writing BVH files."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..errors import warn
from ..motion import rotations as rot
from ..motion.clip import Clip
from ..motion.euler import continuous_euler, patch_euler
from ..motion.skeleton import Skeleton
from .axes import from_z_up
from .bvh_hierarchy import columns_of, format_hierarchy
from .files import PathLike, writing

_POSITION = ("Xposition", "Yposition", "Zposition")
_ROTATION = ("Zrotation", "Yrotation", "Xrotation")
_ROWS_AT_ONCE = 2000


def _with_channels(clip: Clip) -> Skeleton:
    """The skeleton with its own channels or, if it came from no BVH file, the usual ones."""
    skeleton = clip.skeleton
    if skeleton.channels is not None:
        return skeleton
    moves = (np.abs(clip.translations) > 1e-7 * skeleton.size).any(axis=(0, 2)) | (np.array(skeleton.parents) < 0)
    return replace(skeleton, channels=tuple(_POSITION + _ROTATION if moved else _ROTATION for moved in moves))


def _angles(axes: str, quats: Array, recorded: Array | None) -> Array:
    """Degrees about `axes`. Frames whose rotation is still the recorded one keep the recorded numbers."""
    order = axes + "".join(axis for axis in "XYZ" if axis not in axes)
    if recorded is None and len(axes) == 3:
        return np.degrees(continuous_euler(order, quats))
    if recorded is None:
        # Starting from zero picks the triple whose unwritten angles are nil.
        return np.degrees(continuous_euler(order, quats, _start_without(order, quats, len(axes))))[:, : len(axes)]
    before = np.pad(np.radians(recorded), [(0, 0), (0, 3 - len(axes))])
    changed = ~(rot.angle_between(rot.from_euler(order, before), quats) < 1e-9) & np.isfinite(quats).all(axis=1)
    return np.where(changed[:, None], np.degrees(patch_euler(order, before, quats, changed))[:, : len(axes)], recorded)


def _start_without(order: str, quats: Array, kept: int) -> Array:
    angles = np.nan_to_num(rot.as_euler(order, quats[np.isfinite(quats).all(axis=1).argmax()]))
    twin = angles * [1, -1, 1] + np.pi
    return angles if np.cos(angles[kept:]).sum() >= np.cos(twin[kept:]).sum() else twin


def _values(clip: Clip, skeleton: Skeleton) -> Array:
    values = np.empty((len(clip), sum(map(len, skeleton.channels or ()))))
    recorded = clip.recorded if clip.recorded is not None and clip.recorded.shape == values.shape else None
    for joint, (columns, axes) in enumerate(columns_of(skeleton, "rotation")):
        if columns:
            quats = from_z_up(clip.rotations[:, joint], skeleton.up)
            values[:, columns] = _angles(axes, quats, None if recorded is None else recorded[:, columns])
    for joint, (columns, axes) in enumerate(columns_of(skeleton, "position")):
        if columns:
            positions = from_z_up(clip.translations[:, joint] + skeleton.offsets[joint], skeleton.up)
            values[:, columns] = positions[:, ["XYZ".index(axis) for axis in axes]]
    return values


def write_bvh(clip: Clip, path: PathLike) -> None:
    """Write a clip with the channel order, units and up axis of the file that its skeleton came from."""
    if clip.scales is not None and np.abs(clip.scales - 1).max() > 1e-4:
        warn("BVH has no scale channels, so the animated scale was left out")
    skeleton = _with_channels(clip)
    header, order = format_hierarchy(skeleton)
    values = _values(clip, skeleton)
    ends = np.cumsum([0, *map(len, skeleton.channels or ())])
    columns = [column for joint in order for column in range(ends[joint], ends[joint + 1])]
    row = " ".join(["%.6f"] * len(columns)) + "\n"
    with writing(path) as file:
        file.write(f"{header}MOTION\nFrames: {len(clip)}\nFrame Time: {1 / clip.fps:.9f}\n".encode())
        for start in range(0, len(clip), _ROWS_AT_ONCE):
            block = values[start : start + _ROWS_AT_ONCE, columns]
            file.write((row * len(block) % tuple(block.ravel().tolist())).encode())
