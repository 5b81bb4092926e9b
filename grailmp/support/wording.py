"""Messages name the command's options. In Python they are reworded, so that `--columns 1,2` reads `columns=(1, 2)`."""

import re

from grailmp.support.advice import Interface

_SWITCH = "header|comments|directed|undirected|reverse|resume|check|plain"
_VALUED = "format|columns|separator|split|where|names|edge-types|missing|unknown|mode|search|only|cluster|memory|seed"
_NO_VALUE = "and|cannot|does|if|is|needs|or|to|with"  # The sentence goes on with one of these.
_VALUE = r"""'[^']*'(?:"'"'[^']*')*|"[^"]*"|[^\s'"\\]*[^\s'"\\.,:]"""
_FLAG = re.compile(
    rf"""(?<![\w"'-])--(?:graph-|query-|index-)?"""
    rf"(?:(no-)?(?:query-)?({_SWITCH})|({_VALUED})(?:[ =](?!(?:{_NO_VALUE}) )({_VALUE}))?)(?![\w-])"
)


def reworded(message: str) -> str:
    if Interface.is_command or "--" not in message:
        return message
    message, joined = _FLAG.sub(_keyword, message).replace(" -o FILE", " output="), 1
    while joined:
        message, joined = re.subn(r"(where=\[.*?)\] where=\[", r"\1, ", message)
    return message


def _keyword(flag: re.Match[str]) -> str:
    negation, switch, name, given = flag.groups()
    if switch:
        return f"{switch}={not negation}"
    if given is None:
        return f"{name.replace('-', '_')}="
    text = given[1:-1].replace("'\"'\"'", "'") if given[0] in "'\"" else given
    columns = tuple(int(part) if part.isdecimal() else part for part in text.split(","))
    return f"{name.replace('-', '_')}={columns if name == 'columns' else [text] if name == 'where' else text!r}"
