"""Adjacency lists with a line for each vertex: the rows of .gra, METIS and WebGraph files.

Each kernel fills arrays that the caller sized for the worst case, and stops at the first bad line. It returns the
rows, edges and lines that it read, and the problem with its place in the data, or None.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.formats._text cimport (
    ends_line, is_blank, is_comment, line_end, past_line_end, past_padding, read_digits, value_of_digits
)
from grailmp.formats._windows cimport (
    FRESH, LOOK_BACK, STRIDE, bytes_between, ends_of_first_numbers, first_window, ninth_digits, store_numbers,
    uses_windows,
)
from grailmp.support.native cimport address, byte_t, count_bits, load_word, lowest_bit, non_digits, vertex_t


cdef struct Scan:
    const byte_t* start
    const byte_t* at
    const byte_t* end
    size_t rows, edges, lines
    const char* problem


cdef Scan begin(data) except *:
    cdef const byte_t* start = <byte_t*>address(data)
    return Scan(start, start, start + len(data), 0, 0, 0, NULL)


cdef object outcome(Scan scan):
    return scan.rows, scan.edges, scan.lines, (scan.problem.decode(), scan.at - scan.start) if scan.problem else None


cdef inline void skip_padding(Scan* scan) noexcept nogil:
    scan.at = past_padding(scan.at, scan.end, c' ')


cdef inline void next_line(Scan* scan) noexcept nogil:
    scan.at = past_line_end(line_end(scan.at, scan.end), scan.end)
    scan.lines += 1


cdef inline bint read_vertex(Scan* scan, uint64_t base, uint64_t count, vertex_t* vertex) noexcept nogil:
    cdef uint64_t number
    cdef size_t size = read_digits(scan.at, scan.end, &number)
    cdef const byte_t* after = scan.at + size
    if size and number - base < count and after + 1 < scan.end and after[0] == c' ' and c'0' <= after[1] <= c'9':
        vertex[0], scan.at = number - base, after + 1
        return True
    if size and size < 19 and (
        ends_line(after, scan.end) or after[0] == c'#' or after[0] == c':' or past_padding(after, scan.end, 0) > after
    ):
        if number - base < count:
            vertex[0], scan.at = number - base, after
            skip_padding(scan)
            return True
        scan.problem = "range"
    else:
        scan.problem = "range" if size == 19 else "number"
    return False


cdef inline void read_usual_vertices(Scan* scan, uint64_t base, uint64_t count, vertex_t* targets) noexcept nogil:
    """Pass numbers of up to eight digits that a space follows. Their ends are found for 64 bytes at once."""
    cdef const byte_t* window = scan.at
    cdef size_t start = 1, size, edges = scan.edges
    cdef uint64_t marks = 0, number
    while start and not marks and scan.end - window >= 72:
        marks, start = non_digits(window), 0
        while marks:
            size = lowest_bit(marks) - start
            if size - 1 >= 8 or window[start + size] != c' ':
                break
            number = value_of_digits(load_word(window + start), size) - base
            if number >= count:
                break
            targets[edges] = number
            edges, start, marks = edges + 1, start + size + 1, marks & (marks - 1)
        window += start
    scan.at, scan.edges = window, edges
    skip_padding(scan)


cdef inline bint expect(Scan* scan, byte_t mark, const char* problem) noexcept nogil:
    if scan.at == scan.end or scan.at[0] != mark:
        scan.problem = problem
        return False
    scan.at += 1
    skip_padding(scan)
    return True


cdef inline bint read_gra_row(Scan* scan, uint64_t count, vertex_t* owner, vertex_t* targets) noexcept nogil:
    if not (read_vertex(scan, 0, count, owner) and expect(scan, c':', "colon")):
        return False
    read_usual_vertices(scan, 0, count, targets)
    while not ends_line(scan.at, scan.end) and scan.at[0] != c'#':
        if not read_vertex(scan, 0, count, targets + scan.edges):
            return False
        scan.edges += 1
    if expect(scan, c'#', "open") and not ends_line(scan.at, scan.end):
        scan.problem = "rest"
    return not scan.problem


cdef extern from *:
    """
    WITH_WINDOWS static size_t read_gra_windows(
        const uint8_t **, size_t, uint64_t, uint32_t *, uint32_t *, uint32_t *, size_t *);
    """


cdef size_t read_gra_windows "read_gra_windows"(
    const byte_t** place, size_t size, uint64_t count, vertex_t* owners, uint32_t* degrees, vertex_t* targets,
    size_t* stored_edges,
) noexcept nogil:
    """Move `place` past the first rows that are spaced exactly as in `0: 1 2 #`, and return their number."""
    cdef byte_t[64] room
    cdef const byte_t* window
    cdef const byte_t* text = place[0]
    cdef size_t passed = 0, named = 0, edges = 0, rows = 0, row_start = 0, row_end, end = 0
    cdef bint has_returns = size > 1 and text[size - 2] == c'\r'
    cdef uint64_t digits, spaces, colons, hashes, line_ends, before_end, expected, faults, target_ends
    while passed + STRIDE <= size:
        window = text + passed - LOOK_BACK if passed else first_window(text, room)
        digits = bytes_between(window, c'0', c'9')
        spaces = bytes_between(window, c' ', c' ')
        colons = bytes_between(window, c':', c':')
        hashes = bytes_between(window, c'#', c'#')
        line_ends = bytes_between(window, c'\n', c'\n')
        before_end = bytes_between(window, c'\r', c'\r') if has_returns else hashes
        # Each kind of byte may follow only certain others.
        expected = digits & (digits | spaces | line_ends) << 1 | spaces & (digits | colons) << 1 | colons & digits << 1
        expected |= hashes & spaces << 1 | before_end & ~hashes & hashes << 1 | line_ends & before_end << 1
        faults = ~expected | ninth_digits(digits) | (colons ^ ends_of_first_numbers(digits, line_ends))
        target_ends = spaces & digits << 1 & FRESH
        if faults & FRESH or not store_numbers(window, target_ends, count, targets + edges):
            break
        if not store_numbers(window, colons & FRESH, count, owners + named):
            break
        named += count_bits(colons & FRESH)
        line_ends &= FRESH
        while line_ends:
            row_end = edges + count_bits(target_ends & (line_ends ^ (line_ends - 1)))
            degrees[rows] = row_end - row_start
            rows += 1
            row_start = row_end
            end = passed + lowest_bit(line_ends) + 1 - LOOK_BACK
            line_ends &= line_ends - 1
        edges += count_bits(target_ends)
        passed += STRIDE
    place[0] = text + end
    stored_edges[0] = row_start
    return rows


def read_gra_rows(data, uint64_t count, vertex_t[::1] owners, uint32_t[::1] degrees, vertex_t[::1] targets):
    """Rows of the form `u: v1 v2 ... #`."""
    cdef Scan scan = begin(data)
    cdef size_t before
    with nogil:
        if uses_windows():
            scan.rows = scan.lines = read_gra_windows(
                &scan.at, scan.end - scan.at, count, &owners[0], &degrees[0], &targets[0], &scan.edges
            )
        while scan.at < scan.end:
            skip_padding(&scan)
            if not ends_line(scan.at, scan.end) and not is_comment(scan.at[0]):
                before = scan.edges
                if not read_gra_row(&scan, count, &owners[scan.rows], &targets[0]):
                    break
                degrees[scan.rows] = scan.edges - before
                scan.rows += 1
            next_line(&scan)
    return outcome(scan)


cdef inline bint skip_weight(Scan* scan) noexcept nogil:
    if ends_line(scan.at, scan.end):
        scan.problem = "weight"
        return False
    while not ends_line(scan.at, scan.end) and not is_blank(scan.at[0]):
        scan.at += 1
    skip_padding(scan)
    return True


cdef inline bint read_metis_row(
    Scan* scan, uint64_t base, uint64_t count, size_t vertex_weights, bint edge_weights, vertex_t* targets
) noexcept nogil:
    cdef size_t _
    if ends_line(scan.at, scan.end):
        return True
    for _ in range(vertex_weights):
        if not skip_weight(scan):
            return False
    if not edge_weights:
        read_usual_vertices(scan, base, count, targets)
    while not ends_line(scan.at, scan.end):
        if not read_vertex(scan, base, count, targets + scan.edges) or (edge_weights and not skip_weight(scan)):
            return False
        scan.edges += 1
    return True


def read_metis_rows(
    data, uint64_t base, uint64_t count, size_t vertex_weights, bint edge_weights, uint32_t[::1] degrees,
    vertex_t[::1] targets
):
    """Every line but a comment is a vertex, even a blank one. The first vertex has the number `base`."""
    cdef Scan scan = begin(data)
    cdef size_t before
    with nogil:
        while scan.at < scan.end:
            skip_padding(&scan)
            if scan.at == scan.end or not is_comment(scan.at[0]):
                before = scan.edges
                if not read_metis_row(&scan, base, count, vertex_weights, edge_weights, &targets[0]):
                    break
                degrees[scan.rows] = scan.edges - before
                scan.rows += 1
            next_line(&scan)
    return outcome(scan)
