"""grailmp report."""

from pathlib import Path

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.messages import clear_progress, is_quiet, say, show_status

PATH = click.Path(path_type=Path, readable=False)
_COMPARISON = Path("comparison")


@click.command(cls=Command, short_help="Make the tables and figures of bench again, or compare its folders.")
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="DIR...")
@click.option("--out", metavar="DIR", type=PATH, help="Where they go. [default: DIR itself; comparison for several]")
@options.quiet
def report(folders: tuple[Path, ...], out: Path | None) -> None:
    """Print the tables of the trials that bench has stored in DIR, and save them with the figures and report.html.

    The sweep may be unfinished, or an earlier release's. Several folders are shown side by side.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp bench graph.gra --workers 0 --count 1000 --repeat 1 --out results
      grailmp report results
    """
    different = list({folder.resolve(): folder for folder in folders}.values())
    show_report(different, out or (different[0] if len(different) == 1 else _COMPARISON))


def show_report(folders: list[Path], out: Path | None) -> None:
    from grailmp.experiments.folder import Results
    from grailmp.experiments.report import Report

    made = Report([Results(folder) for folder in folders])
    clear_progress()
    try:
        click.echo(made.as_text())
    finally:  # The files are wanted even if nobody reads the text to its end.
        if out:
            show_status("drawing the figures")
            made.write(out)
            clear_progress()
    if out and not is_quiet():
        say(f"grailmp: the report is {out / 'report.html'}")
