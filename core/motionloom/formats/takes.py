"""Reading and writing a take in the format that its file name says."""

from pathlib import Path

from ..errors import MotionloomError
from ..motion.clip import Channels, Clip
from .acclaim import read_amc
from .bvh_reader import read_bvh
from .bvh_writer import write_bvh
from .channel_csv import read_csv, write_csv
from .files import PathLike

SUFFIXES = (".bvh", ".amc", ".csv", ".tsv")


def read_take(
    path: PathLike, *, fps: float | None = None, up: str | None = None, encoding: str | None = None
) -> Clip | Channels:
    """A BVH or AMC file as a Clip, or a CSV file as Channels.

    `fps` is for AMC and CSV files that state none, `up` ("Y" or "Z") overrides the up axis that the motion
    suggests, and `encoding` is for text that is neither UTF-8 nor marked.
    """
    if up not in (None, "Y", "Z"):
        raise MotionloomError(f"the up axis cannot be '{up}'; give Y or Z")
    suffix = Path(path).suffix.lower()
    if suffix == ".bvh":
        return read_bvh(path, up, encoding)
    if suffix == ".amc":
        return read_amc(path, fps, up, encoding)
    if suffix in (".csv", ".tsv"):
        return read_csv(path, fps, encoding)
    fix = "give the .amc file beside it" if suffix == ".asf" else "for FBX and glTF, use the Blender add-on"
    raise MotionloomError(f"{Path(path).name} is not a .bvh, .amc or .csv take; {fix}")


def read_clip(path: PathLike, *, fps: float | None = None, up: str | None = None, encoding: str | None = None) -> Clip:
    """As `read_take`, for work that needs a skeleton."""
    take = read_take(path, fps=fps, up=up, encoding=encoding)
    if not isinstance(take, Clip):
        raise MotionloomError(f"{Path(path).name} has no skeleton; give a .bvh or .amc take")
    return take


def suffix_for(take: Clip | Channels) -> str:
    return ".bvh" if isinstance(take, Clip) else ".csv"


def write_take(take: Clip | Channels, path: PathLike) -> None:
    """Write a Clip as BVH, or Channels as CSV."""
    if Path(path).suffix.lower() != suffix_for(take):
        raise MotionloomError(f"cannot write this take as {Path(path).name}; end the name in {suffix_for(take)}")
    if isinstance(take, Clip):
        write_bvh(take, path)
    else:
        write_csv(take, path)
