"""A parser of Graphviz's DOT language, as https://graphviz.org/doc/info/lang.html gives its grammar.

Each vertex that is named within a subgraph is logged, so a subgraph is a list of ranges of that log. They are made into
a set only when the subgraph is the end of an edge. So the time is linear in the text and the edges.
"""

cimport cython
from libc.string cimport memchr

from grailmp.formats._text cimport line_end, past_padding
from grailmp.support.native cimport byte_t

import re
from array import array

cdef object _DIRECTION = re.compile(rb"dir(?<!\wdir)\b")

cdef enum:  # A symbol's kind is its byte.
    END = 256
    WORD, STRING, HTML, UNFINISHED, ODD_NUMBER, ARROW, LINE, STRICT, GRAPH, DIGRAPH, SUBGRAPH, NODE, EDGE

cdef dict KEYWORDS = {
    b"strict": STRICT, b"graph": GRAPH, b"digraph": DIGRAPH, b"subgraph": SUBGRAPH, b"node": NODE, b"edge": EDGE
}


cdef inline bint is_digit(byte_t c) noexcept:
    return c'0' <= c <= c'9'


cdef inline bint is_letter(byte_t c) noexcept:
    return c'a' <= c | 0x20 <= c'z' or c == c'_' or c >= 0x80


@cython.final
cdef class _Subgraph:
    cdef dict members, children
    cdef dict own_defaults, defaults  # for the wanted attributes of new vertices; the second includes inherited ones
    cdef bytes own_direction, direction  # the `dir` of new edges, or None; the second may be inherited
    cdef list ranges
    cdef Py_ssize_t opened_at
    cdef bint has_members

    def __cinit__(self):
        self.ranges, self.own_defaults, self.defaults = [], {}, {}


@cython.final
cdef class Parser:
    """A fault is a ValueError with its cause, the token that was found (None at the end) and that token's place."""

    cdef bytes text  # It ends with a zero byte, as all bytes objects do.
    cdef const byte_t* start
    cdef const byte_t* at
    cdef const byte_t* end
    cdef int kind, arrow
    cdef Py_ssize_t deepest, most_edges
    cdef list log
    cdef readonly dict vertices  # from a name to its number
    cdef readonly dict attributes  # from each one's name to its values, which are kept only if it is `wanted`
    cdef readonly object ends
    cdef readonly list directions  # the first and the last of each range of edges that has a `dir`, and its value
    cdef bint may_have_directions
    cdef set wanted

    def __init__(self, bytes text, set wanted, Py_ssize_t deepest, Py_ssize_t most_edges):
        self.text, self.wanted, self.deepest, self.most_edges = text, wanted, deepest, most_edges
        self.at = <const byte_t*>text
        self.end = self.at + len(text)
        self.vertices, self.attributes, self.log, self.ends = {}, {}, [], array("I")
        self.directions = []
        self.may_have_directions = _DIRECTION.search(text) is not None
        self.advance()

    @property
    def is_directed(self):
        return self.arrow == ARROW

    def read_heading(self):
        """Read up to the graph's opening brace."""
        self.accept(STRICT)
        self.arrow = LINE if self.accept(GRAPH) else ARROW
        if self.arrow == ARROW:
            self.expect(DIGRAPH, 'expected "digraph"')
        if self.is_name():
            self.name()
        self.expect(c'{', 'expected "{"')

    def read_body(self):
        cdef _Subgraph block = _Subgraph(), inner
        cdef list enclosing = []  # each open block's parent, the left end of the edge that waits for it, and `chain`
        cdef list chain = []  # the ranges of the edges that the present statement has made
        left = None
        while True:
            if left is None and self.accept(c'}'):
                if not enclosing:
                    break
                if len(self.log) > block.opened_at:
                    block.ranges.append((block.opened_at, len(self.log)))
                    block.has_members = True
                operand = block
                block, left, chain = enclosing.pop()
            elif left is None and self.accept(NODE):
                block.own_defaults.update(stated := self.read_attributes(True))
                block.defaults = block.defaults | stated
                continue
            elif left is None and self.accept(EDGE):
                if stated := self.read_attributes(False):
                    block.own_direction = block.direction = stated[b"dir"]
                continue
            elif left is None and (self.kind in (c';', c',', GRAPH)):
                self.advance()
                self.read_attributes(False)
                continue
            elif self.kind == SUBGRAPH or self.kind == c'{':
                inner = None
                if self.accept(SUBGRAPH) and self.is_name():
                    block.children = block.children or {}
                    inner = block.children.setdefault(self.name(), _Subgraph())
                operand = inner
                if inner is None or self.kind == c'{':
                    if len(enclosing) >= self.deepest:
                        self.fail(f"subgraphs are nested deeper than the limit of {self.deepest}")
                    self.expect(c'{', 'expected "{"')
                    enclosing.append((block, left, chain))
                    inner = inner or _Subgraph()
                    inner.defaults = block.defaults | inner.own_defaults
                    inner.direction = inner.own_direction or block.direction
                    block, left, chain = inner, None, []
                    block.opened_at = len(self.log)
                    continue
            else:
                operand = self.read_vertices(block.defaults, bool(enclosing))
            if left is not None and self.may_have_directions:
                first = len(self.ends) // 2
                self.connect(left, operand)
                chain.append((first, len(self.ends) // 2))
            elif left is not None:
                self.connect(left, operand)
            if self.kind == ARROW or self.kind == LINE:
                self.expect(self.arrow, 'expected "->"' if self.arrow == ARROW else 'expected "--"')
                left = operand
            elif left is None and type(operand) is list:
                for key, value in self.read_attributes(True).items():
                    self.attributes[key].update(dict.fromkeys(operand, value))
            else:
                stated = self.read_attributes(False)
                if chain:
                    if direction := stated.get(b"dir", block.direction):
                        self.directions += [(first, last, direction) for first, last in chain]
                    chain = []
                left = None
        self.accept(c';')
        self.expect(END, "expected the end of the file, as only one graph is read")

    cdef list read_vertices(self, dict defaults, bint logs):
        """A setting such as rankdir=LR has none."""
        cdef list listed = []
        while not listed or (self.accept(c',') and self.is_name()):
            name = self.name()
            if self.accept(c'='):
                self.name()
                break
            while self.accept(c':'):
                self.name()
            if defaults and name not in self.vertices:
                for key, value in defaults.items():
                    if value != b"\\N":  # It stands for the id, and Graphviz writes it into every file.
                        self.attributes[key][len(self.vertices)] = value
            listed.append(self.vertices.setdefault(name, len(self.vertices)))
        if logs:
            self.log.extend(listed)
        return listed

    cdef connect(self, left, right):
        if not (self.is_filled(left) and self.is_filled(right)):
            return
        sources, targets = self.members(left), self.members(right)
        if len(sources) > 1 or len(targets) > 1:
            self.most_edges -= len(sources) * len(targets)
            if self.most_edges < 0:
                self.fail("the edges between subgraphs pass the limit")
        for source in sources:
            for target in targets:
                self.ends.append(source)
                self.ends.append(target)

    cdef bint is_filled(self, operand):
        return bool(operand) if type(operand) is list else (<_Subgraph>operand).has_members

    cdef members(self, operand):
        if type(operand) is list:
            return operand
        cdef _Subgraph subgraph = operand
        subgraph.members = subgraph.members or {}
        for first, last in subgraph.ranges:
            for vertex in self.log[first:last]:
                subgraph.members[vertex] = None
        subgraph.ranges.clear()
        return subgraph.members

    cdef dict read_attributes(self, bint are_of_vertices):
        """The wanted ones of vertices, or else `dir`."""
        cdef dict kept = {}
        while self.accept(c'['):
            while not self.accept(c']'):
                if self.kind in (END, UNFINISHED, ARROW, c'[', c'{', c'}'):
                    self.fail('expected "]"')
                if are_of_vertices and self.is_name():
                    key = self.name()
                    if self.accept(c'=') and self.is_name():
                        self.attributes.setdefault(key, {})
                        if key in self.wanted:
                            kept[key] = self.name()
                elif self.may_have_directions and self.is_name():
                    key = self.name()
                    if self.accept(c'=') and self.is_name() and key == b"dir":
                        kept[key] = self.name()
                else:
                    self.advance()
        return kept

    cdef bytes name(self):
        cdef list parts = [self.token()]
        while self.accept(c'+'):
            parts.append(self.token())
        return parts[0] if len(parts) == 1 else b"".join(parts)

    cdef bytes token(self):
        if not self.is_name():
            self.fail("expected a name")
        cdef bint is_enclosed = self.kind != WORD
        cdef bytes text = self.start[is_enclosed:self.at - self.start - is_enclosed]
        if self.kind == STRING and memchr(self.start, c'\\', self.at - self.start):
            text = b"\\\\".join([part.replace(b"\\\n", b"").replace(b'\\"', b'"') for part in text.split(b"\\\\")])
        self.advance()
        return text

    cdef inline bint is_name(self) noexcept:
        return WORD <= self.kind <= HTML

    cdef inline bint accept(self, int kind) except -1:
        if self.kind != kind:
            return False
        self.advance()
        return True

    cdef expect(self, int kind, str cause):
        if not self.accept(kind):
            self.fail(cause)

    cdef fail(self, str cause):
        found = None if self.kind == END else self.start[:min(self.at - self.start, 200)]
        raise ValueError(cause, found, self.start - <const byte_t*>self.text)

    cdef int advance(self) except -1:
        cdef const byte_t* at = self.past_gap(self.at)
        cdef const byte_t* end = self.end
        cdef Py_ssize_t depth = 1, points = 0
        self.start, self.kind = at, <int>at[0] if at < end else <int>END
        at += at < end
        if self.kind == c'"':
            while at < end and at[0] != c'"':
                at += 1 + (at[0] == c'\\' and at + 1 < end)
            self.kind, at = STRING if at < end else UNFINISHED, at + (at < end)
        elif self.kind == c'<':
            while at < end and depth:
                depth, at = depth + (at[0] == c'<') - (at[0] == c'>'), at + 1
            self.kind = UNFINISHED if depth else HTML
        elif self.kind == c'-' and (at[0] == c'>' or at[0] == c'-'):
            self.kind, at = ARROW if at[0] == c'>' else LINE, at + 1
        elif self.kind != END and is_letter(self.kind):
            while is_letter(at[0]) or is_digit(at[0]):
                at += 1
            self.kind = WORD
            if 4 <= at - self.start <= 8 and self.start[0] | 0x20 in b"sgdne" and (at - 1)[0] | 0x20 in b"the":
                self.kind = KEYWORDS.get(self.start[:at - self.start].lower(), WORD)
        elif self.kind != END and (is_digit(self.kind) or self.kind == c'-' or self.kind == c'.'):
            points = self.kind == c'.'
            while is_digit(at[0]) or at[0] == c'.':
                points, at = points + (at[0] == c'.'), at + 1
            depth = at - self.start - points - (self.kind == c'-')  # its digits
            self.kind = WORD if depth and points < 2 and not (is_letter(at[0]) and at[0] < 0x80) else ODD_NUMBER
            while self.kind != WORD and (is_letter(at[0]) or is_digit(at[0])):
                at += 1
        self.at = at
        return 0

    cdef const byte_t* past_gap(self, const byte_t* at) noexcept:
        """Blanks and comments. A # right after = is left, since people write colours so."""
        cdef const byte_t* end = self.end
        while True:
            at = past_padding(at, end, c' ')
            if c'\n' <= at[0] <= c'\r':
                at += 1
            elif (at[0] == c'#' and self.kind != c'=') or (at[0] == c'/' and at[1] == c'/'):
                at = line_end(at, end)
            elif at[0] == c'/' and at[1] == c'*':
                at += 2
                while at < end and not (at[0] == c'*' and at[1] == c'/'):
                    at += 1
                at = min(at + 2, end)
            else:
                return at
