"""From parsed rows to arrays: their numbers, their vertices, and which of their expected answers are wrong.

Each function goes once through the rows of the parser's last `advance`. The caller's arrays have a place for each row.
"""

from libc.stdint cimport int8_t, uint64_t

from grailmp.formats._row cimport NOT_GIVEN, Row, answer_t, text_name
from grailmp.graph._directory cimport (
    NUMBERED, Directory, VertexName, as_directory, classify, find, find_many, hash_name, intern
)
from grailmp.support.native cimport NO_VERTEX, scramble, vertex_t


def copy_numbers(Rows rows, uint64_t least, uint64_t most, uint64_t[::1] sources, uint64_t[::1] targets):
    """Copy rows up to the first with a name or a number out of range, and return how many."""
    cdef const Row* row
    cdef uint64_t u, v
    cdef size_t i = 0
    with nogil:
        while i < rows.count:
            row = rows.rows + i
            if row.u.is_text | row.v.is_text:  # `|` saves a branch.
                break
            u = row.u.number
            v = row.v.number
            if min(u, v) < least or max(u, v) > most:
                break
            sources[i] = u
            targets[i] = v
            i += 1
    return i


cdef inline uint64_t hash_of(const VertexName* name) noexcept nogil:
    return hash_name(name.text, name.size) if name.is_text else scramble(name.number + 1)


def sample_rows(Rows rows, uint64_t limit, uint64_t[:, ::1] sample):
    """List the hash and the offset in the text of each edge whose hash is below `limit`, and return how many.

    An edge and its reverse have the same hash, so the sample has both or neither.
    """
    cdef const Row* row
    cdef size_t i, count = 0
    with nogil:
        for i in range(rows.count):
            row = rows.rows + i
            sample[count, 0] = hash_of(&row.u) + hash_of(&row.v)
            sample[count, 1] = row.u.text - rows.start if row.expected == NOT_GIVEN else row.expected
            count += sample[count, 0] < limit  # Writing always and counting at times saves a branch.
    return count


cdef inline bint subtract_base(
    const Directory* d, const Row* rows, size_t count, vertex_t* sources, vertex_t* targets
) noexcept nogil:
    """Find the vertices of a graph that just numbers them, without a branch. False if some name is no vertex."""
    cdef uint64_t base = d.base
    cdef uint64_t largest = 0
    cdef uint64_t u, v
    cdef bint has_text = False
    cdef size_t i
    for i in range(count):
        u = rows[i].u.number - base
        v = rows[i].v.number - base
        sources[i] = u
        targets[i] = v
        largest = max(largest, max(u, v))
        has_text |= rows[i].u.is_text | rows[i].v.is_text
    return largest < d.count and not has_text


def find_vertices(Rows rows, vertices, vertex_t[::1] sources, vertex_t[::1] targets):
    """Look up both names of each row. Returns the first row with one that is unknown, or the number of rows."""
    cdef Directory d = as_directory(vertices)
    cdef const Row* row = rows.rows
    cdef size_t count = rows.count
    cdef size_t first_unknown = count
    with nogil:
        if d.kind != NUMBERED or not subtract_base(&d, row, count, &sources[0], &targets[0]):
            find_many(&d, &row.u, sizeof(Row), count, &sources[0])
            find_many(&d, &row.v, sizeof(Row), count, &targets[0])
            first_unknown = 0
            while first_unknown < count and max(sources[first_unknown], targets[first_unknown]) != NO_VERTEX:
                first_unknown += 1
    return first_unknown


cdef int mark_of_list(const Directory* d, const VertexName* cell, const int8_t* marks) noexcept nogil:
    """1 if any of the vertices that a cell lists between ; | or , is marked. -1 unless all its parts are vertices."""
    cdef VertexName part
    cdef vertex_t vertex
    cdef size_t start = 0, stop
    cdef int mark = 0
    for stop in range(cell.size + 1):
        if stop < cell.size and cell.text[stop] not in b";|,":
            continue
        if stop - start == cell.size:  # The cell is no list.
            return -1
        while start < stop and cell.text[start] == c' ':
            start += 1
        part = text_name(cell.text + start, stop - start)
        classify(&part)
        vertex = find(d, &part)
        if vertex == NO_VERTEX:
            return -1
        mark |= marks[vertex]
        start = stop + 1
    return mark


def find_marks(Rows rows, vertices, const int8_t[::1] marks, vertex_t[::1] found, int8_t[::1] answers):
    """Give each row the mark of its first name: 0 if it has none, and -1 if that is unknown.

    It returns the number of rows before the first unknown name, and the number of cells that list several vertices.
    """
    cdef Directory d = as_directory(vertices)
    cdef size_t count = rows.count
    cdef size_t first_unknown = count
    cdef size_t lists = 0
    cdef size_t i
    with nogil:
        find_many(&d, &rows.rows.u, sizeof(Row), count, &found[0])
        for i in range(count):
            if not rows.rows[i].u.size:
                answers[i] = 0
            elif found[i] != NO_VERTEX:
                answers[i] = marks[found[i]]
            else:
                answers[i] = mark_of_list(&d, &rows.rows[i].u, &marks[0])
                if answers[i] < 0:
                    first_unknown = min(first_unknown, i)
                else:
                    lists += 1
    return first_unknown, lists


def intern_unknown(Rows rows, names, vertex_t first, vertex_t[::1] sources, vertex_t[::1] targets):
    """Add the names that `find_vertices` missed to `names`, which has room, and number them from `first` on.

    Returns the new number of names, as does `intern_names`.
    """
    cdef Directory d = as_directory(names)
    cdef size_t i
    with nogil:
        for i in range(rows.count):
            if sources[i] == NO_VERTEX:
                sources[i] = first + intern(&d, &rows.rows[i].u)
            if targets[i] == NO_VERTEX:
                targets[i] = first + intern(&d, &rows.rows[i].v)
    return d.count


def renumber_from(vertex_t first, const vertex_t[::1] numbers, vertex_t[::1] listed):
    """Replace each vertex from `first` on by its entry in `numbers`."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(listed.shape[0]):
            if listed[i] >= first:
                listed[i] = numbers[listed[i] - first]


def intern_names(Rows rows, names, vertex_t[::1] codes):
    """Add the second name of each row to `names`, which has room, and put its number there into `codes`."""
    cdef Directory d = as_directory(names)
    cdef size_t i
    with nogil:
        for i in range(rows.count):
            codes[i] = intern(&d, &rows.rows[i].v)
    return d.count


def compare_expected(Rows rows, const answer_t[::1] answers, int least, vertex_t[::1] wrong):
    """Check the rows that expect `least` or more, and list in `wrong` those whose answer differs.

    Returns the numbers of checked rows and of wrong ones.
    """
    cdef size_t i, checked = 0, mismatches = 0
    with nogil:
        for i in range(<size_t>answers.shape[0]):
            if rows.rows[i].expected != NOT_GIVEN and rows.rows[i].expected >= least:
                checked += 1
                wrong[mismatches] = i
                mismatches += rows.rows[i].expected != answers[i]  # Adding the comparison saves a branch.
    return checked, mismatches
