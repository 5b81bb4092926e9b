"""A run whose output is a typed table, or whose typed input is to come out again with all its columns.

The engine answers in exact rows, into a temporary file. The table is then made from that and from the input.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from grailmp.formats.frames.frame_edges import frame_reading
from grailmp.formats.frames.typed_file import TypedFile
from grailmp.formats.output.answers import EXACT, NUMBERS
from grailmp.formats.source import Source
from grailmp.formats.tables.dialect import Dialect
from grailmp.formats.tables.reading import TableOptions
from grailmp.jobs.job import Job
from grailmp.support.advice import Option
from grailmp.support.errors import OptionError, RunError
from grailmp.support.files import PathLike, atomic_file, temporary_file_beside
from grailmp.support.options import Only, Unknown

Answer = Callable[[Job, str], tuple[dict[str, Any], Dialect]]  # It runs the job into the file of that path.


def run_into_table(job: Job, probe: Source | None, output: PathLike, resume: bool, answer: Answer) -> dict[str, Any]:
    """`probe` has opened the input, if that is typed."""
    if resume:
        raise OptionError(
            f"{Option('resume', True)} cannot go with a Parquet or Arrow table, which is whole only once it is closed."
        )
    with atomic_file(output) as file, temporary_file_beside(output) as text:
        statistics, dialect = answer(_text_job(job, has_typed_input=bool(probe)), f"/dev/fd/{text.fileno()}")
        from grailmp.formats.frames.typed_output import write_batches  # By now pyarrow is known to be there.

        batches = _beside_input(job, TypedFile(probe), text) if probe else _from_text(job, text, dialect)
        write_batches(file, output, _counted(batches, _kept_rows(job, statistics)))
        return statistics


def _text_job(job: Job, has_typed_input: bool) -> Job:
    """The job that writes the temporary file. Typed input is read again, so then the answers alone are needed."""
    if has_typed_input:
        return replace(job, options=replace(job.options, format=NUMBERS, only=None))
    if job.keeps_rows:
        return replace(job, writes_exact_rows=True)
    return replace(job, options=replace(job.options, format=EXACT))


def _kept_rows(job: Job, statistics: dict[str, Any]) -> int:
    """The number of rows that the table must have."""
    queries: int = statistics["queries"]
    reachable: int = statistics["reachable"]
    if job.options.only is None:
        return queries
    if job.options.only == Only.REACHABLE:
        return reachable
    has_marks = job.options.unknown == Unknown.MARK and not job.style.is_distance
    marked: int = statistics["unknown"] if has_marks else 0
    return queries - reachable - marked


def _counted(batches: Iterator[Any], expected: int) -> Iterator[Any]:
    """The same batches. If they lack a row, the error comes before the output is replaced."""
    rows = 0
    for batch in batches:
        rows += len(batch)
        yield batch
    if rows != expected:
        raise _miscount(rows, expected)


def _miscount(rows: int, expected: int) -> RunError:
    return RunError(f"the table would have {rows:,} rows for {expected:,} answers. Did the input change meanwhile?")


def _from_text(job: Job, text: IO[bytes], dialect: Dialect) -> Iterator[Any]:
    """The table's batches, from the rows that the engine has written."""
    from grailmp.formats.frames.typed_output import TextTable, unused_heading, with_answers

    table = TextTable(text, has_header=dialect.has_header, end_in_answers=bool(job.heading))
    if job.keeps_rows:
        ends = (dialect.source, dialect.target)
        headings: list[str] = []
        for i in range(max(table.width, max(ends) + 1)):
            given = table.header[i] if i < len(table.header) else f"column_{i + 1}"
            headings.append(unused_heading(given, headings))
    else:
        ends = (0, 1)
        headings = ["source", "target"]
    name_columns = () if dialect.has_ids else ends
    if not job.heading:
        yield from table.batches(headings, name_columns)
        return
    for batch in table.batches([*headings, job.heading], name_columns):
        yield with_answers(batch.select(range(len(headings))), job.heading, batch.column(len(headings)))


def _beside_input(job: Job, typed: TypedFile, text: IO[bytes]) -> Iterator[Any]:
    """The table's batches, from those of the input and the answers that the engine has written."""
    import pyarrow

    from grailmp.formats.frames.typed_output import TextTable, with_answers

    ends = () if job.keeps_rows else _query_columns(job, typed)
    table = TextTable(text, end_in_answers=True)
    answers = (batch.column(0).to_numpy() for batch in table.batches(["answer"]))
    is_kept = np.array(job.style.keeps)  # It has a flag for the answer -1, for 0, and for all higher ones.
    waiting = np.zeros(0, np.int64)  # The answers that have been read ahead of their rows.
    rows = 0
    for batch in typed.whole_batches(ends):
        rows += len(batch)
        if rows > table.height:
            raise _miscount(rows, table.height)
        while len(waiting) < len(batch):
            waiting = np.append(waiting, next(answers))
        its_answers = waiting[: len(batch)]
        waiting = waiting[len(batch) :]
        if ends:
            batch = batch.rename_columns(["source", "target"]).replace_schema_metadata()
        if job.heading:
            batch = with_answers(batch, job.heading, pyarrow.array(its_answers))
        if not is_kept.all():
            batch = batch.filter(is_kept[np.minimum(its_answers, 1) + 1])
        yield batch


def _query_columns(job: Job, typed: TypedFile) -> tuple[int, ...]:
    frame = typed.frame
    rows = frame.first_rows() if len(frame.names) > 2 else []
    return frame_reading(frame, TableOptions(columns=job.options.columns), rows, typed.error).columns
