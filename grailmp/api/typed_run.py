"""A run whose output is a typed table, or whose typed input is to come out again with all its columns.

The engine answers in text, into a temporary file. The table is then made from that and from the input.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from grailmp.formats.frames.frame_edges import frame_reading
from grailmp.formats.frames.typed_file import TypedFile
from grailmp.formats.output.answers import EXACT, NUMBERS
from grailmp.formats.source import Source
from grailmp.formats.tables._split import split_line
from grailmp.formats.tables.dialect import Dialect
from grailmp.formats.tables.reading import Told
from grailmp.jobs.job import Job
from grailmp.support.errors import OptionError
from grailmp.support.files import PathLike, atomic_file, temporary_file_beside

Answer = Callable[[Job, str], tuple[dict[str, Any], Dialect]]  # It runs the job into the file of that path.


def run_into_table(job: Job, probe: Source | None, output: PathLike, resume: bool, answer: Answer) -> dict[str, Any]:
    """`probe` has opened the input, if that is typed."""
    if resume:
        raise OptionError("--resume cannot go with a Parquet or Arrow table, which is whole only once it is closed.")
    with atomic_file(output) as file, temporary_file_beside(output) as text:
        if probe:
            inner = replace(job, options=replace(job.options, format=NUMBERS, only=None))
        else:
            inner = job if job.keeps_rows else replace(job, options=replace(job.options, format=EXACT))
        statistics, dialect = answer(inner, f"/dev/fd/{text.fileno()}")
        from grailmp.formats.frames.typed_output import write_batches  # By now pyarrow is known to be there.

        batches = _beside_input(job, TypedFile(probe), text) if probe else _from_text(job, text, dialect)
        write_batches(file, output, batches)
        return statistics


def _from_text(job: Job, text: IO[bytes], dialect: Dialect) -> Iterator[Any]:
    from grailmp.formats.frames.typed_output import typed_rows, with_answers

    headings: list[str] | None = ["source", "target", job.heading]
    separator, names = ord(","), () if dialect.has_ids else (0, 1)
    if job.keeps_rows:
        text.seek(0)
        width = max(len(split_line(text.readline().rstrip(b"\r\n") + b"x", dialect.separator)), 1)
        separator, names = dialect.separator, () if dialect.has_ids else (dialect.source, dialect.target)
        headings = None if dialect.has_header else [f"column_{i}" for i in range(1, width + 1)]
    for batch in typed_rows(text, headings, chr(separator), names):
        last = batch.num_columns - 1
        yield with_answers(batch.select(range(last)), job.heading, batch.column(last)) if job.heading else batch


def _beside_input(job: Job, typed: TypedFile, text: IO[bytes]) -> Iterator[Any]:
    import pyarrow

    from grailmp.formats.frames.typed_output import typed_rows, with_answers

    frame, kept = typed.frame, np.array(job.style.keeps)
    rows = frame.first_rows() if frame.names[2:] and not job.keeps_rows else []
    ends = () if job.keeps_rows else frame_reading(frame, Told(columns=job.options.columns), rows, typed.error).columns
    answers = (batch.column(0).to_numpy() for batch in typed_rows(text, ["answer"], ",", ()))
    waiting = np.zeros(0, np.int64)
    for batch in typed.whole_batches(ends):
        while len(waiting) < len(batch):
            waiting = np.append(waiting, next(answers))
        own, waiting = waiting[: len(batch)], waiting[len(batch) :]
        batch = batch.rename_columns(["source", "target"]).replace_schema_metadata() if ends else batch
        batch = with_answers(batch, job.heading, pyarrow.array(own)) if job.heading else batch
        yield batch if kept.all() else batch.filter(kept[np.minimum(own, 1) + 1])
