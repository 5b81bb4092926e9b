"""Help that shows a command's options in groups, with the common ones first."""

import click

_COMMON = "Options"  # This group has whatever the others leave.
_GROUPS = {
    "Reading GRAPH": "graph_format header columns split where names separator edge_types missing comments "
    "directed undirected reverse without no_verify",
    "Reading the queries": "query_header query_columns query_separator",
    "The index and the search": "structure index_memory seed traversal plain search rebuild_threshold",
    "Processes": "mode queue_size block_size start_method cluster",
}
_FEW = 3  # Fewer options than this make no group of their own.


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows[parameter.name] = row
        sections = {}
        for title, members in _GROUPS.items():
            names = [name for name in rows if name in members.split()]
            if len(names) >= _FEW:
                sections[title] = [rows.pop(name) for name in names]
        for title, section in ({_COMMON: list(rows.values())} | sections).items():
            with formatter.section(title):
                formatter.write_dl(section)
