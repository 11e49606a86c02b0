"""How often each data-block was edited during the preview, so that what is slow to read is read again only then."""

from collections import Counter
from typing import Any

_counts: Counter[int] = Counter()


def note(depsgraph: Any, by_time: bool) -> None:
    """`by_time` is for a change of frame, in which whatever is animated moves without being edited."""
    for update in depsgraph.updates:
        block = update.id.original
        if by_time:
            edited = update.is_updated_geometry and block.id_type == "OBJECT" and block.type != "ARMATURE"
        else:
            edited = update.is_updated_geometry or update.is_updated_transform or block.id_type == "ACTION"
        _counts[block.session_uid] += edited


def of(*blocks: Any) -> list[tuple[int, int] | None]:
    return [None if block is None else (block.session_uid, _counts[block.session_uid]) for block in blocks]
