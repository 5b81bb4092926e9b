"""grailmp report."""

from pathlib import Path

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.messages import clear_progress, is_quiet, say, show_status

PATH = click.Path(path_type=Path, readable=False)


@click.command(cls=Command, short_help="Make the tables and figures of bench again, or compare its folders.")
@click.argument("folders", nargs=-1, required=True, type=PATH, metavar="DIR...")
@options.quiet
def report(folders: tuple[Path, ...]) -> None:
    """Print the tables of the trials that bench has stored in DIR, and save them with the figures and report.html.

    The sweep may be unfinished, or an earlier release's. Several folders are shown side by side, and the files
    for folders a and b go to a new folder, comparison-a-b.

    \b
    Example:
      grailmp generate random-dag --vertices 10000 --degree 3 -o graph.gra
      grailmp bench graph.gra --workers 0 --count 1000 --repeat 1 --out results
      grailmp report results
    """
    from grailmp.experiments.report import folder_for

    different = list({folder.resolve(): folder for folder in folders}.values())
    show_report(different, folder_for(different))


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
