"""The bones and the library that `fill` and `clean` are given."""

from argparse import Namespace
from typing import Any

from ..formats.takes import read_take
from ..motion.clip import Channels, Clip, names_of
from .files import reading_options


def named_bones(text: str, take: Clip | Channels) -> tuple[str, ...]:
    names, bones = names_of(take), []
    if text == "*":
        return names
    pieces = text.split(",")
    while pieces:
        # A name that itself holds commas is matched before its pieces are.
        count = next((n for n in range(len(pieces), 1, -1) if ",".join(pieces[:n]) in names), 1)
        bones.append(",".join(pieces[:count]).strip())
        del pieces[:count]
    return tuple(bones)


def library(arguments: Namespace) -> list[Any]:
    if not arguments.model:
        return [read_take(path, **reading_options(arguments)) for path in arguments.learn_from]
    from ..storage import load_model, style_model  # loads the other jobs, which a plain fill can do without

    return style_model(load_model(arguments.model)).examples
