"""What each command does."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from .._api import solve as _solve
from .._api.promise import promise as _promise
from .._api.result import Result
from .._api.review import review
from .._backends.device import BackendError
from .._files import reading
from .._files.example import write_example
from .._files.plan_ends import WALL_CLOCK, read_ends
from .._files.tables.grid.sources import files_in
from .._files.tables.values.headers import table_called
from .._files.writing import as_json, require_output, rescue, write_columns, write_result
from .._model.calendar import format_number, format_span, format_time
from .._model.errors import plural, printable
from .._model.instance import Instance
from .._model.outcome import Outcome
from .._report.comparison import Comparison, comparison_of
from .._report.facts import headline, plan_facts
from .._report.understanding import in_brief, in_full
from .doctor import doctor
from .progress import compile_notice, progress_display
from .running import BAD_INPUT, BROKEN_RULE, INTERRUPTED, patiently, print_labelled, say

__all__ = ["check", "compare", "doctor", "example", "promise", "solve"]

_PASSED_ON = (
    *("time_limit", "generations", "target", "seed", "algorithm", "population", "backend"),
    *("threads", "workers", "start_from", "now", "checkpoint", "islands", "ray"),
    *("tidy", "leeway", "freeze"),
)


def solve(arguments: Namespace) -> int:
    return _plan(arguments, _solve.solve, headline)


def promise(arguments: Namespace) -> int:
    def search(instance: Instance, start_from: Path, **options: Any) -> Result:
        return _promise(instance, start_from, **options)

    return _plan(arguments, search, _promises)


def compare(arguments: Namespace) -> int:
    old, new = map(read_ends, (arguments.old, arguments.new))
    if old.jobs and new.jobs and old.has_dates != new.has_dates:
        raise ValueError("one of the plans has dates, and the other has plain numbers")
    calendar = WALL_CLOCK if old.has_dates or new.has_dates else None
    span, time = (partial(each, calendar=calendar) for each in (format_span, format_time))
    print("\n".join(Comparison(old.jobs, new.jobs).lines(span, time)))
    return 0


def _promises(result: Outcome) -> dict[str, str]:
    """Each new job's date comes first."""
    comparison = comparison_of(result)
    calendar = result._instance.calendar
    lines = {}
    for job, _, (end, late_by) in comparison.added if comparison else ():
        late = f", {format_span(late_by, calendar)} after its due date" if late_by else ""
        lines[f"job {printable(job)}"] = f"can end at {format_time(end, calendar)}{late}"
    return (lines or {"new jobs": "none; the plan has every job"}) | plan_facts(result)


def _plan(
    arguments: Namespace, search: Callable[..., Result], facts: Callable[[Outcome], dict[str, str]]
) -> int:
    _require_safe_outputs(
        arguments, {arguments.start_from: "the plan to start from"}, arguments.checkpoint
    )
    instance = _read(arguments)
    say("\n".join(in_brief(instance)))
    options = {name: getattr(arguments, name) for name in _PASSED_ON}
    try:
        with compile_notice(), progress_display() as callback:
            result = search(instance, callback=callback, **options)
    except BackendError as error:
        if error.result:
            _write_all(error.result, arguments.output)
        raise
    status = BROKEN_RULE if result.violations else 0
    if result.stopped_by == "interrupt":
        status = INTERRUPTED
    if not _write_all(result, arguments.output):
        status = BAD_INPUT
    if arguments.json:
        for violation in result.violations:
            say(f"not kept: {violation}")
        print(as_json(result.to_dict()), end="")
    else:
        print_labelled(facts(result))
    if not arguments.json and not arguments.output:
        say("add -o plan.xlsx or -o plan.html to keep the plan")
    return status


def check(arguments: Namespace) -> int:
    _require_safe_outputs(arguments, {arguments.plan: "the plan to check"}, None)
    if arguments.output and arguments.plan is None:
        _write_columns(arguments)
    instance = _read(arguments)
    if arguments.plan is None:
        print("\n".join(in_full(instance)))
        return 0
    plan = reading.read_plan(instance, arguments.plan)
    verdict = reading.check(instance, plan)
    for violation in verdict.violations:
        print(violation)
    count = len(verdict.violations)
    outcome = f"has {count} {plural('violation', count)}" if count else "is valid"
    print(f"the plan {outcome}; objective {format_number(verdict.objective)}")
    if arguments.output and not _write_all(review(instance, plan, verdict), arguments.output):
        return BAD_INPUT
    return BROKEN_RULE if count else 0


def example(arguments: Namespace) -> int:
    write_example(arguments.out, arguments.kind)
    print(f"wrote {arguments.out}; now try: rkgpu solve {arguments.out} -o plan.html -o plan.xlsx")
    return 0


def _write_all(result: Outcome, paths: list[Path]) -> bool:
    """Say whether each output is where it was meant to be."""
    all_written = True
    with patiently():
        for path in paths:
            try:
                write_result(result, path)
                say(f"wrote {path}")
            except Exception as error:  # whatever it is, the search must not be lost
                spare = rescue(result, path)
                all_written = False
                instead = f"; it is saved as {spare} instead" if spare else ""
                say(f"error: {path} was not written: {error or type(error).__name__}{instead}")
    return all_written


def _read(arguments: Namespace) -> Instance:
    return reading.read_with(arguments.input, *_reading_options(arguments))


def _write_columns(arguments: Namespace) -> None:
    """They are written before the shop is read, since they are the mend for one that can't be."""
    for path in arguments.output:
        if path.suffix.lower() not in (".csv", ".xlsx"):
            raise ValueError(f"can't write {path}: with no plan, -o takes a .csv or .xlsx file")
    rows = reading.guess_columns(Path(arguments.input), *_reading_options(arguments))
    for path in arguments.output:
        write_columns(rows, path)
        say(f"wrote {path}; correct its column 'meaning', and give it with --columns {path}")


def _reading_options(arguments: Namespace) -> tuple[int | None, dict[str, str], list[Any]]:
    settings = {}
    for entry in arguments.set:
        name, sign, settings[name] = entry.partition("=")
        if not sign:
            raise ValueError(f"--set takes SETTING=VALUE, got {entry!r}")
    columns = {}
    for entry in arguments.column:
        header, sign, meaning = entry.rpartition("=")
        if not sign:
            raise ValueError(f"--column takes HEADER=MEANING, got {entry!r}")
        columns[header] = meaning
    return arguments.machines, settings, list(filter(None, [arguments.columns, columns]))


def _require_safe_outputs(
    arguments: Namespace, plans: dict[Path | None, str], checkpoint: Path | None
) -> None:
    """Refuse, before the search, an output that can't be written or that would destroy a file."""
    if not (checkpoint or arguments.output):
        return
    source = reading.split_name(arguments.input)[0]
    taken = {source: "the input"}
    if source.is_dir():
        files = files_in(source)
        taken |= {f: "an input" for f in files if table_called(f.stem) != "plan" or len(files) == 1}
    taken |= {path: role for path, role in plans.items() if path}
    taken |= {arguments.columns: "the Columns table"} if arguments.columns else {}
    for path in filter(None, [checkpoint, *arguments.output]):
        for other, role in taken.items():
            if _is_same(path, other):
                raise ValueError(f"won't write {path}: it is {role}")
        if checkpoint and path is checkpoint:
            taken[checkpoint] = "the checkpoint"
        else:
            require_output(path)


def _is_same(one: Path, other: Path) -> bool:
    return (
        one.samefile(other) if one.exists() and other.exists() else one.resolve() == other.resolve()
    )
