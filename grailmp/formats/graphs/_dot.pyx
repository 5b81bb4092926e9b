"""A parser of Graphviz's DOT language, as https://graphviz.org/doc/info/lang.html gives its grammar.

It gives the vertices, the wanted attributes of each, and the edges. An operand of `->` is a list of vertices or a
subgraph. Each vertex that is named within a subgraph is logged, so a subgraph is a list of ranges of that log. They are
made into a set only when the subgraph is an operand. So the time is linear in the text and the edges. The open
subgraphs are kept on a stack, so nothing recurses.
"""

cimport cython
from libc.string cimport memchr

from grailmp.formats._text cimport is_digit, line_end, past_padding
from grailmp.support.native cimport byte_t

import re
from array import array

cdef object DIR_ATTRIBUTE = re.compile(rb"dir(?<!\wdir)\b")

cdef enum:  # The kinds of tokens. That of a punctuation mark is its byte.
    END = 256
    WORD, STRING, HTML  # These three are names.
    UNFINISHED  # a string or HTML without its end
    ODD_NUMBER  # such as 1.2.3 or 2nd
    ARROW, LINE  # -> and --
    STRICT, GRAPH, DIGRAPH, SUBGRAPH, NODE, EDGE

cdef dict KEYWORDS = {
    b"strict": STRICT, b"graph": GRAPH, b"digraph": DIGRAPH, b"subgraph": SUBGRAPH, b"node": NODE, b"edge": EDGE
}


cdef inline bint starts_word(byte_t c) noexcept:
    return c'a' <= c | 0x20 <= c'z' or c == c'_' or c >= 0x80


cdef inline const byte_t* past_word(const byte_t* at) noexcept:
    while starts_word(at[0]) or is_digit(at[0]):
        at += 1
    return at


cdef inline bint may_be_keyword(const byte_t* start, const byte_t* stop) noexcept:
    """Its size and its first and last letters spare most words the look-up."""
    return 4 <= stop - start <= 8 and start[0] | 0x20 in b"sgdne" and (stop - 1)[0] | 0x20 in b"the"


cdef bytes unescaped(bytes text):
    """A backslash joins two lines or protects a quote. Any other stays, and so does a pair of them."""
    parts = text.split(b"\\\\")
    return b"\\\\".join([part.replace(b"\\\n", b"").replace(b'\\"', b'"') for part in parts])


@cython.final
cdef class _Subgraph:
    cdef dict children  # its named subgraphs, which can be opened again
    cdef dict own_defaults  # for the wanted attributes of new vertices
    cdef dict defaults  # the same, with the inherited ones
    cdef bytes own_direction  # the `dir` of new edges, or None
    cdef bytes direction  # the same, or else the inherited one
    cdef Py_ssize_t opened_at  # the size of the log when it was last opened
    cdef list ranges  # of the log, which are not yet among the `members`
    cdef dict members  # Its keys are an ordered set.
    cdef bint has_members

    def __cinit__(self):
        self.own_defaults = {}
        self.defaults = {}
        self.ranges = []


@cython.final
cdef class Parser:
    """A fault is a ValueError with its cause, the token that was found (None at the end) and that token's place."""

    cdef readonly dict vertices  # from a name to its number
    cdef readonly dict attributes  # from each one's name to its values, which are kept only if it is `wanted`
    cdef readonly object ends  # the source and the target of each edge in turn
    cdef readonly list directions  # the start and the stop of each range of edges that has a `dir`, and its value

    cdef bytes text  # It ends with a zero byte, as all bytes objects do.
    cdef const byte_t* end
    cdef set wanted
    cdef Py_ssize_t deepest  # the limit on the nesting of subgraphs
    cdef Py_ssize_t edges_left  # the number of edges that operands of several vertices may still make
    cdef bint may_have_directions
    cdef int arrow  # ARROW or LINE, whichever this graph's edges use

    # The present token runs from `start` to `at`.
    cdef const byte_t* start
    cdef const byte_t* at
    cdef int kind

    # These describe the present statement.
    cdef _Subgraph block  # the innermost one that is open
    cdef object left  # the operand before an arrow, while it waits for the one after, and else None
    cdef list chain  # the ranges of the edges that the statement has made
    cdef list enclosing  # those three for each block around this one
    cdef list log

    def __init__(self, bytes text, set wanted, Py_ssize_t deepest, Py_ssize_t most_edges):
        self.vertices = {}
        self.attributes = {}
        self.ends = array("I")
        self.directions = []
        self.text = text
        self.at = <const byte_t*>text
        self.end = self.at + len(text)
        self.wanted = wanted
        self.deepest = deepest
        self.edges_left = most_edges
        self.may_have_directions = DIR_ATTRIBUTE.search(text) is not None
        self.block = _Subgraph()
        self.chain = []
        self.enclosing = []
        self.log = []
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
        while True:
            if self.left is None and self.read_defaults():
                continue
            if self.left is None and self.accept(c'}'):
                if not self.enclosing:
                    break
                self.use_operand(self.close_block())
            elif self.kind == SUBGRAPH or self.kind == c'{':
                self.read_subgraph_heading()
            else:
                self.use_operand(self.read_vertices())
        self.accept(c';')
        self.expect(END, "expected the end of the file, as only one graph is read")

    # Statements.

    cdef inline bint read_defaults(self) except -1:
        """Read a statement that has no operand, or a mark between statements. False if neither comes next."""
        cdef dict stated
        if self.accept(NODE):
            stated = self.read_attributes(True)
            self.block.own_defaults.update(stated)
            self.block.defaults = self.block.defaults | stated
        elif self.accept(EDGE):
            stated = self.read_attributes(False)
            if stated:
                self.block.own_direction = self.block.direction = stated[b"dir"]
        elif self.kind in (c';', c',', GRAPH):
            self.advance()
            self.read_attributes(False)
        else:
            return False
        return True

    cdef read_subgraph_heading(self):
        """A name without a body refers to the subgraph of that name."""
        cdef _Subgraph subgraph = _Subgraph()
        if self.accept(SUBGRAPH) and self.is_name():
            if self.block.children is None:
                self.block.children = {}
            subgraph = self.block.children.setdefault(self.name(), subgraph)
            if self.kind != c'{':
                self.use_operand(subgraph)
                return
        self.open_block(subgraph)

    cdef open_block(self, _Subgraph inner):
        if len(self.enclosing) >= self.deepest:
            self.fail(f"subgraphs are nested deeper than the limit of {self.deepest}")
        self.expect(c'{', 'expected "{"')
        self.enclosing.append((self.block, self.left, self.chain))
        inner.defaults = self.block.defaults | inner.own_defaults
        inner.direction = inner.own_direction or self.block.direction
        inner.opened_at = len(self.log)
        self.block = inner
        self.left = None
        self.chain = []

    cdef _Subgraph close_block(self):
        """Go back to the statement around the present block, and return that block."""
        cdef _Subgraph inner = self.block
        if len(self.log) > inner.opened_at:
            inner.ranges.append((inner.opened_at, len(self.log)))
            inner.has_members = True
        self.block, self.left, self.chain = self.enclosing.pop()
        return inner

    cdef inline use_operand(self, operand):
        """Make the edges that lead to it. Then read the arrow or the attributes that follow."""
        if self.left is not None:
            self.connect_in_chain(operand)
        if self.kind == ARROW or self.kind == LINE:
            self.expect(self.arrow, 'expected "->"' if self.arrow == ARROW else 'expected "--"')
            self.left = operand
        elif self.left is None and type(operand) is list:
            for key, value in self.read_attributes(True).items():
                self.attributes[key].update(dict.fromkeys(operand, value))
        else:
            self.finish_chain()

    cdef inline connect_in_chain(self, right):
        if not self.may_have_directions:
            self.connect(self.left, right)
            return
        first = len(self.ends) // 2
        self.connect(self.left, right)
        self.chain.append((first, len(self.ends) // 2))

    cdef inline finish_chain(self):
        """The attributes at the end of a statement apply to all its edges."""
        cdef dict stated = self.read_attributes(False)
        if self.chain:
            direction = stated.get(b"dir", self.block.direction)
            if direction:
                self.directions += [(first, stop, direction) for first, stop in self.chain]
            self.chain = []
        self.left = None

    cdef list read_vertices(self):
        """The numbers of the vertices between commas. A setting such as rankdir=LR has none."""
        cdef list listed = []
        while not listed or (self.accept(c',') and self.is_name()):
            name = self.name()
            if self.accept(c'='):
                self.name()
                break
            while self.accept(c':'):  # A port only says where an edge is drawn.
                self.name()
            if self.block.defaults and name not in self.vertices:
                self.give_defaults(len(self.vertices))
            listed.append(self.vertices.setdefault(name, len(self.vertices)))
        if self.enclosing:
            self.log.extend(listed)
        return listed

    cdef give_defaults(self, vertex):
        for key, value in self.block.defaults.items():
            if value != b"\\N":  # It stands for the id, and Graphviz writes it into every file.
                self.attributes[key][vertex] = value

    cdef connect(self, left, right):
        if not (self.has_vertices(left) and self.has_vertices(right)):
            return
        sources = self.members(left)
        targets = self.members(right)
        if len(sources) > 1 or len(targets) > 1:
            self.edges_left -= len(sources) * len(targets)
            if self.edges_left < 0:
                self.fail("the edges between subgraphs pass the limit")
        for source in sources:
            for target in targets:
                self.ends.append(source)
                self.ends.append(target)

    cdef bint has_vertices(self, operand):
        return bool(operand) if type(operand) is list else (<_Subgraph>operand).has_members

    cdef members(self, operand):
        if type(operand) is list:
            return operand
        cdef _Subgraph subgraph = operand
        if subgraph.members is None:
            subgraph.members = {}
        for first, stop in subgraph.ranges:
            for vertex in self.log[first:stop]:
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
                if self.is_name() and (are_of_vertices or self.may_have_directions):
                    self.read_attribute(are_of_vertices, kept)
                else:
                    self.advance()
        return kept

    cdef inline read_attribute(self, bint is_of_vertices, dict kept):
        cdef bytes key = self.name()
        if not (self.accept(c'=') and self.is_name()):
            return
        if is_of_vertices:
            self.attributes.setdefault(key, {})
            if key in self.wanted:
                kept[key] = self.name()
        elif key == b"dir":
            kept[key] = self.name()

    # Tokens.

    cdef bytes name(self):
        """Read a name, whose parts may be joined by +."""
        cdef list parts = [self.name_part()]
        while self.accept(c'+'):
            parts.append(self.name_part())
        return parts[0] if len(parts) == 1 else b"".join(parts)

    cdef bytes name_part(self):
        if not self.is_name():
            self.fail("expected a name")
        cdef Py_ssize_t size = self.at - self.start
        cdef bytes text = self.start[:size] if self.kind == WORD else self.start[1:size - 1]
        if self.kind == STRING and memchr(self.start, c'\\', size):
            text = unescaped(text)
        self.advance()
        return text

    cdef inline bint is_name(self) noexcept:
        return WORD <= self.kind <= HTML

    cdef inline bint accept(self, int kind) except -1:
        """Move past the token if it is of that kind."""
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
        """Find the next token. Each `scan_` method sets `kind` and `at` for the token that begins at `start`."""
        cdef const byte_t* start = self.past_gap(self.at)
        cdef byte_t first = start[0]
        self.start = start
        if start == self.end:
            self.kind = END
            self.at = start
        elif first == c'"':
            self.scan_string()
        elif first == c'<':
            self.scan_html()
        elif first == c'-' and (start[1] == c'>' or start[1] == c'-'):
            self.kind = ARROW if start[1] == c'>' else LINE
            self.at = start + 2
        elif starts_word(first):
            self.scan_word()
        elif is_digit(first) or first == c'-' or first == c'.':
            self.scan_number()
        else:
            self.kind = first
            self.at = start + 1
        return 0

    cdef inline void scan_string(self) noexcept:
        cdef const byte_t* at = self.start + 1
        cdef const byte_t* end = self.end
        while at < end and at[0] != c'"':
            at += 2 if at[0] == c'\\' and at + 1 < end else 1
        if at < end:
            self.kind = STRING
            self.at = at + 1
        else:
            self.kind = UNFINISHED
            self.at = end

    cdef inline void scan_html(self) noexcept:
        cdef const byte_t* at = self.start + 1
        cdef Py_ssize_t depth = 1
        while at < self.end and depth:
            if at[0] == c'<':
                depth += 1
            elif at[0] == c'>':
                depth -= 1
            at += 1
        self.kind = UNFINISHED if depth else HTML
        self.at = at

    cdef inline int scan_word(self) except -1:
        self.at = past_word(self.start + 1)
        self.kind = WORD
        if may_be_keyword(self.start, self.at):
            self.kind = KEYWORDS.get(self.start[:self.at - self.start].lower(), WORD)
        return 0

    cdef inline void scan_number(self) noexcept:
        cdef const byte_t* unsigned_start = self.start + 1 if self.start[0] == c'-' else self.start
        cdef const byte_t* at = unsigned_start
        cdef Py_ssize_t points = 0
        while is_digit(at[0]) or at[0] == c'.':
            if at[0] == c'.':
                points += 1
            at += 1
        cdef bint has_digits = at - unsigned_start > points
        cdef bint runs_into_word = starts_word(at[0]) and at[0] < 0x80
        if has_digits and points < 2 and not runs_into_word:
            self.kind = WORD
            self.at = at
        else:
            self.kind = ODD_NUMBER
            self.at = past_word(at)

    cdef const byte_t* past_gap(self, const byte_t* at) noexcept:
        """Skip blanks and comments. A # right after = is left, since people write colours so."""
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
