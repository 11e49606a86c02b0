"""A command on a folder: several files at once, a report that is always current, and resuming from that report."""

import json
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import MotionloomError, with_flags
from ..formats.files import identity, writing
from ..formats.takes import SUFFIXES
from .console import progress_line
from .files import check_output, input_paths, keep_inputs
from .workers import cores, worker_pool

Entry = dict[str, Any]
DIED = {"status": "failed", "error": "its process died, perhaps out of memory; use fewer --jobs"}
_WRITTEN_AS = {".amc": ".bvh", ".tsv": ".csv"}
_NO_BEARING_ON_A_RESULT = ("take", "output", "report", "jobs")


@dataclass(frozen=True)
class Batch:
    """What a command does to each file. It reads `take`, `output`, `report` and `jobs` from the arguments."""

    work: Callable[..., Entry]  # given a source, an output, the arguments and a file's progress; returns the report
    status: str  # of a file that is done, such as "filled"
    summary: Callable[[Entry], str]
    suffixes: tuple[str, ...] = SUFFIXES
    output_suffix: str = ""  # by default the source's, if that can be written afresh
    # What runs several files at once, given this batch, each source's output, the arguments and how many.
    parallel: Callable[["Batch", dict[Path, Path], Namespace, int], Iterator[tuple[Path, Entry]]] | None = None


def write_report(path: Path, entries: dict[str, Entry]) -> None:
    with writing(path) as file:
        file.write(json.dumps({"files": dict(sorted(entries.items()))}, indent=1).encode())


def _read_report(path: Path) -> dict[str, Entry]:
    try:
        return {name: dict(entry) for name, entry in json.loads(path.read_bytes())["files"].items()}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise MotionloomError(f"{path} is not a report of an earlier run; move it or give --report") from None


def _fingerprint(source: Path, arguments: Namespace) -> str:
    """What a result depends on. If it is the same, the file need not be done again."""
    inputs = [source, *(path for path in input_paths(arguments) if path.is_file())]
    options = [value for name, value in sorted(vars(arguments).items()) if name not in _NO_BEARING_ON_A_RESULT]
    return repr(([(path.stat().st_size, path.stat().st_mtime_ns) for path in inputs], options))


def attempt(batch: Batch, source: Path, output: Path, arguments: Namespace) -> Entry:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            entry = {"status": batch.status} | batch.work(source, output, arguments)
        except Exception as error:  # one bad file must not stop the rest
            entry = {"status": "failed", "error": with_flags(error) or type(error).__name__}
    return entry | {"warnings": [with_flags(warning.message) for warning in caught]}


def _in_processes(
    batch: Batch, tasks: dict[Path, Path], arguments: Namespace, jobs: int
) -> Iterator[tuple[Path, Entry]]:
    with worker_pool(jobs) as pool:
        futures = {pool.submit(attempt, batch, source, output, arguments): source for source, output in tasks.items()}
        for future in as_completed(futures):
            yield futures[future], DIED if future.exception() else future.result()


def _results(batch: Batch, tasks: dict[Path, Path], arguments: Namespace) -> Iterator[tuple[Path, Entry]]:
    if (jobs := min(arguments.jobs or cores(), len(tasks))) > 1:
        return (batch.parallel or _in_processes)(batch, tasks, arguments, jobs)
    return ((source, attempt(batch, source, output, arguments)) for source, output in tasks.items())


def _outputs(folder: Path, target: Path, batch: Batch) -> dict[Path, Path]:
    suffixes = batch.suffixes
    if identity(target) == identity(folder) or target.is_file():
        raise MotionloomError(f"cannot write to {target}; give another folder, so that the originals are kept")
    found = [path for path in sorted(folder.rglob("*")) if path.suffix.lower() in suffixes and path.is_file()]
    found = [path for path in found if not path.name.startswith(".")]
    if folder.resolve() in target.resolve().parents:
        found = [path for path in found if target.resolve() not in (path.parent.resolve() / path.name).parents]
    if not found:
        raise MotionloomError(f"{folder} holds no {', '.join(suffixes)} takes; give a folder that does")
    renamed = {
        path: path.with_suffix(batch.output_suffix or _WRITTEN_AS.get(path.suffix.lower(), path.suffix))
        for path in found
    }
    outputs, claims = {}, Counter(renamed.values())
    for path, name in renamed.items():
        name = path.with_name(path.name + name.suffix) if name != path and claims[name] > 1 else name
        outputs[path] = target / name.relative_to(folder)
    return outputs


def run_batch(batch: Batch, arguments: Namespace) -> None:
    folder, report = arguments.take, arguments.report or arguments.output / "report.json"
    outputs, earlier = _outputs(folder, arguments.output, batch), _read_report(report)
    names = {source: source.relative_to(folder).as_posix() for source in outputs}
    # A take in an output folder that lies among the inputs is one of them, unless the report says that we wrote it.
    nested = folder.resolve() in arguments.output.resolve().parents
    strangers = [path for source, path in outputs.items() if nested and path.exists() and names[source] not in earlier]
    keep_inputs([*outputs, *strangers, *input_paths(arguments)], [*outputs.values(), report])
    prints = {source: _fingerprint(source, arguments) for source in outputs}
    entries = {
        name: entry
        for source, name in names.items()
        if (entry := earlier.get(name, {})).get("status") == batch.status
        and entry.get("fingerprint") == prints[source]
        and outputs[source].exists()
    }
    tasks = {source: output for source, output in outputs.items() if names[source] not in entries}
    entries |= {names[source]: {"status": "waiting"} for source in tasks}
    for done, (source, entry) in enumerate(_results(batch, tasks, arguments), len(outputs) - len(tasks) + 1):
        entries[names[source]] = entry | {"fingerprint": prints[source]}
        write_report(report, entries)
        print(f"[{done}/{len(outputs)}] {names[source]}: {entry.get('error') or batch.summary(entry)}", flush=True)
        for note in entry.get("warnings", ()):
            print(f"    warning: {note}", flush=True)
    print(f"Wrote {report}; {len(outputs) - len(tasks)} of {len(outputs)} files were already done")
    if failed := sum(entry["status"] == "failed" for entry in entries.values()):
        raise MotionloomError(
            f"{failed} of {len(outputs)} files failed; {report} says why, and a rerun tries only those"
        )


def run_on_file_or_folder(
    batch: Batch,
    arguments: Namespace,
    read_shared: Callable[[Namespace], object] = lambda _: None,
    details: Callable[[Entry], list[str]] = lambda _: [],
) -> None:
    """`read_shared` reads what every file of a folder needs, and `details` are the lines printed for a single file."""
    if arguments.report:
        check_output(arguments.report, ".json")
    if arguments.take.is_dir():
        read_shared(arguments)  # if that is bad, it would otherwise fail once for every file
        run_batch(batch, arguments)
        return
    with progress_line() as progress:
        entry = batch.work(arguments.take, arguments.output, arguments, progress)
    if arguments.report:
        write_report(arguments.report, {arguments.take.name: {"status": batch.status} | entry})
    print(*details(entry), f"Wrote {arguments.output}: {batch.summary(entry)}", sep="\n")


def frames_summary(entry: Entry) -> str:
    return f"{entry['frames']} frames"
