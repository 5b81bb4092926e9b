"""From parsed rows to arrays: their numbers, their vertices, and which of their expected answers are wrong."""

from libc.stdint cimport int8_t, int32_t, uint64_t

from grailmp.formats._row cimport NOT_GIVEN, Row
from grailmp.formats.tables._rows cimport Rows
from grailmp.graph._directory cimport NUMBERED, Directory, VertexName, as_directory, find, home_slot, intern
from grailmp.support.native cimport AHEAD, NO_VERTEX, prefetch, vertex_t

ctypedef fused answer_t:
    int8_t
    int32_t


def copy_numbers(Rows rows, uint64_t least, uint64_t most, uint64_t[::1] sources, uint64_t[::1] targets):
    """Copy rows up to the first with a name or a number out of range, and return how many."""
    cdef const Row* row
    cdef size_t i = 0
    with nogil:
        while i < rows.count:
            row = rows.rows + i
            if row.u.is_text | row.v.is_text or min(row.u.number, row.v.number) < least:
                break
            if max(row.u.number, row.v.number) > most:
                break
            sources[i], targets[i] = row.u.number, row.v.number
            i += 1
    return i


cdef inline void prefetch_name(const Directory* d, const VertexName* name) noexcept nogil:
    prefetch(d.slots + home_slot(d, name))


cdef inline bint subtract_base(
    const Directory* d, const Row* rows, size_t count, vertex_t* sources, vertex_t* targets
) noexcept nogil:
    """The usual case, without a branch. False if some name is no vertex."""
    cdef uint64_t base = d.base, largest = 0, u, v
    cdef bint named = False
    cdef size_t i
    for i in range(count):
        u, v = rows[i].u.number - base, rows[i].v.number - base
        sources[i], targets[i] = u, v
        largest = max(largest, max(u, v))
        named |= rows[i].u.is_text | rows[i].v.is_text
    return largest < d.count and not named


def find_vertices(Rows rows, vertices, vertex_t[::1] sources, vertex_t[::1] targets):
    """Look up both names of each row. Returns the first row with one that is unknown, or the number of rows."""
    cdef Directory d = as_directory(vertices)
    cdef const Row* row = rows.rows
    cdef size_t i, count = rows.count, first_unknown = count
    cdef bint hashed = d.kind != NUMBERED and d.count > 4096
    cdef vertex_t u, v
    with nogil:
        if d.kind == NUMBERED and subtract_base(&d, row, count, &sources[0], &targets[0]):
            count = 0
        for i in range(count):
            if hashed and i + AHEAD < count:
                prefetch_name(&d, &row[i + AHEAD].u)
                prefetch_name(&d, &row[i + AHEAD].v)
            u, v = find(&d, &row[i].u), find(&d, &row[i].v)
            sources[i], targets[i] = u, v
            if u == NO_VERTEX or v == NO_VERTEX:
                first_unknown = min(first_unknown, i)
    return first_unknown


def intern_names(Rows rows, names, vertex_t[::1] sources, vertex_t[::1] targets):
    """Add the names to `names`, which has room; with no `sources`, only the targets. Returns their new number."""
    cdef Directory d = as_directory(names)
    cdef const Row* row = rows.rows
    cdef bint both = sources is not None
    cdef size_t i
    with nogil:
        for i in range(rows.count):
            if i + AHEAD < rows.count:
                prefetch_name(&d, &row[i + AHEAD].u)
                prefetch_name(&d, &row[i + AHEAD].v)
            if both:
                sources[i] = intern(&d, &row[i].u)
            targets[i] = intern(&d, &row[i].v)
    return d.count


def compare_expected(Rows rows, const answer_t[::1] answers, int least, vertex_t[::1] wrong):
    """Count the rows that expect `least` or more, and list in `wrong` those whose answer differs."""
    cdef size_t i, checked = 0, mismatches = 0
    with nogil:
        for i in range(<size_t>answers.shape[0]):
            if rows.rows[i].expected != NOT_GIVEN and rows.rows[i].expected >= least:
                checked += 1
                wrong[mismatches] = i
                mismatches += rows.rows[i].expected != answers[i]
    return checked, mismatches
