"""grailmp download."""

from pathlib import Path, PurePosixPath

import click

from grailmp.cli import options
from grailmp.cli.help import Command
from grailmp.cli.messages import clear_progress, show_status
from grailmp.experiments import catalog


@click.command(cls=Command, short_help="Fetch the GRAIL benchmark graphs.")
@click.argument("names", nargs=-1, metavar="NAME...")
@click.option(
    "--to",
    "folder",
    metavar="DIR",
    type=click.Path(path_type=Path),
    default=".",
    help="Where to put them. [default: here]",
)
@click.option("--list", "listing", is_flag=True, help="Show the names, and fetch nothing.")
@click.option("--mirror", metavar="URL", help="Fetch the archives from this address instead.")
@options.quiet
def download(names: tuple[str, ...], folder: Path, listing: bool, mirror: str | None) -> None:
    """Fetch graphs of the GRAIL authors' collection. The name of an archive stands for all the graphs in it.

    \b
    Examples:
      grailmp download --list
      grailmp download xmark arXiv --to graphs
    """
    if listing:
        click.echo(f"{'name':<22}{'file':<30}{'archive':<30}checksum")
        for archive in catalog.ARCHIVES:
            for name, member in archive.members.items():
                known = "known" if archive.sha256 else "not known"
                click.echo(f"{name:<22}{PurePosixPath(member).name:<30}{archive.file:<30}{known}")
        return
    if not names:
        raise click.UsageError("name a graph, or see --list.")
    from grailmp.experiments.download import fetch, select

    def show_size(size: int) -> None:
        show_status(f"{size >> 20} MiB")

    addresses = [mirror] if mirror else catalog.ADDRESSES
    for archive, members in select(names, catalog.ARCHIVES):
        for path, is_new in fetch(archive, members, folder, addresses, show_size):
            clear_progress()
            click.echo(path if is_new else f"{path} is already there")
