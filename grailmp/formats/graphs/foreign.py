"""Formats that are not read. Each is refused by its name, since as an edge list it would give a wrong graph."""

import itertools
import re

from grailmp.formats.source import Source
from grailmp.formats.tables.cells import is_number
from grailmp.formats.tables.sample import SAMPLE_LINES, pending_lines
from grailmp.support.advice import Option
from grailmp.support.errors import InputError

_SIGNATURES = {  # at the start of the file
    "a spreadsheet workbook or another Office file": rb"\xd0\xcf\x11\xe0",
    "an SQLite database": rb"SQLite format 3\0",
    "a DuckDB database": rb".{8}DUCK[\x01-\x7f]\0",
    "an HDF5 file": rb"\x89HDF\r",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x04\x05]\x95",
    "an Avro file": rb"Obj\x01",
    "a PDF document": rb"%PDF-\d",
    "a tar archive": rb".{257}ustar[\0 ]",
    "a graph in graph-tool's format": "⛾ gt".encode(),
    "JSON with comments": rb'(//|/\*)[^\n]*\n\s*[\[{]\s*["{]',
    "an AIGER netlist": rb"a[ai]g( \d+){5,9}\r?\n",
}
_COMMENTS = rb"(?:(?:#|%|//|;|\(\*).*\n|/\*(?s:.*?)\*/\s*|---\n(?s:.*?)\n---\n)*"
_BEGINNINGS = {  # below any comments, in text whose lines have no padding
    "GEXF, a kind of XML": rb"(?:<[?!][^>]*>\s*)*<gexf\b",
    "RDF/XML or OWL": rb"(?:<[?!][^>]*>\s*|\]>\s*)*<(rdf:RDF|Ontology)\b|(Prefix|Ontology)(\(|: )",
    "a spreadsheet workbook": rb"(?:<[?!][^>]*>\s*)*<(Workbook|office:document)\b",
    "XML other than GraphML": rb"<(\?xml|![dD][oO][cC][tT][yY][pP][eE]|html|svg|gxl)\b",
    "Turtle": rb"(@prefix|PREFIX|prefix)\s+\S*:\s*<|(@base|BASE)\s+<|<[^<>\s]+>\s+"
    rb"(a|<[^<>\s]+>)\s+(<[^<>\s]+>|\w*:\w+|\"[^\"\n]*\")\s*[;,]\s",
    "YAML": rb"\S+:\n- \S|\S+: \[.*\]\n\S+: \[",
    "Mermaid": rb"(```mermaid|(graph|flowchart)[ \t]+(TB|TD|BT|RL|LR)[ \t]*(;.*)?|flowchart"
    rb"|(class|state|sequence|er)Diagram(-v2)?)\n",
    "a block of Markdown": rb"```\w*\n",
    "PlantUML": rb"@startuml\b",
    "UCINET DL": rb"(?i:dl(\s+|\s*,\s*)(n|nr|nm|format)(\s*=\s*|\s+)\w+\b(?=[\s\S]*\bdata\s*:))",
    "an ISCAS netlist": rb"(?i:(input|output)\s*\(\S+\)\n)",
    "a BLIF netlist": rb"\.(model|inputs)[ \t].*\n\.\w",
    "a Verilog netlist": rb"(`timescale\s|module\s+\S+\s*(#\s*)?\((?=[\s\S]*\b(input|output|wire)\b))",
    "an EDIF netlist": rb"\((edif|EDIF)\s",
    "a SPICE netlist": rb"(\*.*\n)*(?i:\.subckt\s)",
    "a LEDA graph": rb"LEDA\.GRAPH\b",
    "graph6 or sparse6": rb">>(di|)(graph|sparse)6<<",
    "GDF": rb"nodedef>",
    "a Tulip graph": rb'\(tlp\s"',
    "VNA": rb"(?i:\*(node|tie) data\n)",
    "a DIMACS formula": rb"(c\b.*\n)*p\s+w?cnf\s+\d",
    "a Newick tree": rb"\([^\n]*[(,][^\n]*\)[^\n()]*;\n\Z",
    "SQL or Cypher": rb"(--.*\n)*(CREATE (TABLE|\()|INSERT INTO "
    rb"|COPY .* FROM stdin;|SET \w+ = |PRAGMA \w+=|BEGIN TRANSACTION;)",
}
_RECORDS = re.compile(rb" *(\w+) = .*\n(?: *\w+ = .*\n){1,99}\r?\n *\1 = ")  # Lines "key = value", in paragraphs.
_LOOKED_AT = 4096  # bytes


def by_signature(source: Source) -> InputError | None:
    """The error for a file whose first bytes show another format, or None."""
    start = bytes(source.pending[:300])
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start, re.DOTALL):
            return InputError(source.name, None, _refusal(name))
    return None


def by_text(source: Source, extension: str) -> InputError | None:
    """The same for a file whose first lines do. That is less certain, so the message says how to overrule it."""
    name = _text_format(source, extension)
    if name is None:
        return None
    return source.error(f"{_refusal(name)} If it is one after all, use {Option('graph-format', 'edges')}.")


def _refusal(name: str) -> str:
    return f"this is {name}, which is not supported. Export an edge list."


def _text_format(source: Source, extension: str) -> str | None:
    if re.match(rb"[\d \t,.\r\n]{64}", source.pending):  # Most files start with numbers, and need no further look.
        return None
    lines = [line.text for line in itertools.islice(pending_lines(source), SAMPLE_LINES) if line.text]
    text = b"\n".join([*lines, b""])[: 16 * _LOOKED_AT]
    if b"graphml" not in text:
        beginning = re.sub(_COMMENTS, b"", text, count=1)[:_LOOKED_AT]
        for name, pattern in _BEGINNINGS.items():
            if re.match(pattern, beginning):
                return name
    if _RECORDS.match(source.pending[:_LOOKED_AT]):
        return "the output of sqlite3 -line"
    return "LGL" if _is_lgl(lines, extension) else None


def _is_lgl(lines: list[bytes], extension: str) -> bool:
    """A line "# name" stands above that vertex's neighbours, each perhaps with a weight."""
    headings = [line.split()[1:] for line in lines if line.startswith(b"# ")]
    rows = [line.split() for line in lines if not line.startswith(b"# ")]
    if not rows or not lines[0].startswith(b"# "):
        return False
    if any(len(words) != 1 for words in headings) or not all(map(_is_lgl_row, rows)):
        return False
    return extension == ".lgl" or _is_unlike_edge_list({words[0] for words in headings}, rows)


def _is_lgl_row(words: list[bytes]) -> bool:
    return len(words) == 1 or (len(words) == 2 and is_number(words[1]))


def _is_unlike_edge_list(headings: set[bytes], rows: list[list[bytes]]) -> bool:
    """An edge list with comments of one word has the shape of LGL too."""
    neighbours = {row[0] for row in rows}
    if not headings.isdisjoint(neighbours):
        return True
    may_have_edges = any(len(row) > 1 or re.search(rb"[,;|>\x80-\xff]", row[0]) for row in rows)
    if len(rows) > 1 and not may_have_edges:
        return True
    are_weighted_names = not any(name.isdigit() for name in neighbours) and all(len(row) == 2 for row in rows)
    are_weighted_ids = all(name.isdigit() for name in headings) and len(neighbours) > 1 and b"." in rows[0][-1]
    return len(headings) > 1 and (are_weighted_names or are_weighted_ids)
