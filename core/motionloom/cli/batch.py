"""Filling a folder: several files at once, a report that is always current, and resuming from that report."""

import json
import multiprocessing
import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..errors import MotionloomError
from ..formats.files import writing
from ..formats.takes import SUFFIXES

Entry = dict[str, Any]
Work = Callable[[Path, Path, Namespace], list[Entry]]
_THREAD_SETTINGS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def write_report(path: Path, entries: dict[str, Entry]) -> None:
    with writing(path) as file:
        file.write(json.dumps({"files": dict(sorted(entries.items()))}, indent=1).encode())


def _read_report(path: Path) -> dict[str, Entry]:
    try:
        return {name: dict(entry) for name, entry in json.loads(path.read_bytes())["files"].items()}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise MotionloomError(f"{path} is not a report of an earlier fill; move it or give --report") from None


def _fingerprint(source: Path, arguments: Namespace) -> str:
    """What a result depends on. If it is the same, the file need not be filled again."""
    inputs = [source, *arguments.learn_from, *filter(None, [arguments.model])]
    options = [getattr(arguments, n) for n in ("gap", "with_children", "online", "seed", "up", "encoding", "take_fps")]
    return repr(([(path.stat().st_size, path.stat().st_mtime_ns) for path in inputs], options))


def _attempt(work: Work, source: Path, output: Path, arguments: Namespace) -> Entry:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            entry = {"status": "filled", "gaps": work(source, output, arguments)}
        except Exception as error:  # one bad file must not stop the rest
            entry = {"status": "failed", "error": str(error) or type(error).__name__}
    return entry | {"warnings": [str(warning.message) for warning in caught]}


@contextmanager
def worker_pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """Fresh processes that share the cores out, since BLAS reads its thread count once, as it loads."""
    before = {name: os.environ.get(name) for name in _THREAD_SETTINGS}
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, str(max(1, _cores() // jobs))))
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for name, value in before.items():
            os.environ.pop(name)
            os.environ.update({} if value is None else {name: value})


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _results(work: Work, tasks: dict[Path, Path], arguments: Namespace) -> Iterator[tuple[Path, Entry]]:
    jobs = min(arguments.jobs or _cores(), len(tasks))
    if jobs <= 1:
        yield from ((source, _attempt(work, source, output, arguments)) for source, output in tasks.items())
        return
    with worker_pool(jobs) as pool:
        futures = {pool.submit(_attempt, work, source, output, arguments): source for source, output in tasks.items()}
        for future in as_completed(futures):
            died = {"status": "failed", "error": "its process died, perhaps out of memory; use fewer --jobs"}
            yield futures[future], died if future.exception() else future.result()


def _outputs(folder: Path, target: Path) -> dict[Path, Path]:
    if target.resolve() == folder.resolve() or target.is_file():
        raise MotionloomError(f"cannot write to {target}; give another folder, so that the originals are kept")
    found = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in SUFFIXES and path.is_file()]
    inside = folder.resolve() in target.resolve().parents
    found = [
        p for p in found if not p.name.startswith(".") and not (inside and target.resolve() in p.resolve().parents)
    ]
    if not found:
        raise MotionloomError(f"{folder} holds no {', '.join(SUFFIXES)} takes; give a folder that does")
    outputs, taken = {}, set(found)
    for path in found:
        suffix = {".amc": ".bvh", ".tsv": ".csv"}.get(path.suffix.lower(), path.suffix)
        renamed = path.with_suffix(suffix)
        renamed = path.with_name(path.name + suffix) if renamed != path and renamed in taken else renamed
        outputs[path] = target / renamed.relative_to(folder)
    return outputs


def run_batch(work: Work, arguments: Namespace) -> None:
    folder, report = arguments.take, arguments.report or arguments.output / "report.json"
    outputs, earlier = _outputs(folder, arguments.output), _read_report(report)
    names = {source: source.relative_to(folder).as_posix() for source in outputs}
    prints = {source: _fingerprint(source, arguments) for source in outputs}
    entries = {
        name: entry
        for source, name in names.items()
        if (entry := earlier.get(name, {})).get("status") == "filled"
        and entry.get("fingerprint") == prints[source]
        and outputs[source].exists()
    }
    tasks = {source: output for source, output in outputs.items() if names[source] not in entries}
    for source, entry in _results(work, tasks, arguments):
        entries[names[source]] = entry | {"fingerprint": prints[source]}
        write_report(report, entries)
        outcome = entry.get("error") or f"{len(entry['gaps'])} gaps filled"
        print(f"[{len(entries)}/{len(outputs)}] {names[source]}: {outcome}", flush=True)
    print(f"Wrote {report}; {len(outputs) - len(tasks)} of {len(outputs)} files were already done")
    if failed := sum(entry["status"] == "failed" for entry in entries.values()):
        raise MotionloomError(
            f"{failed} of {len(outputs)} files failed; {report} says why, and a rerun tries only those"
        )
