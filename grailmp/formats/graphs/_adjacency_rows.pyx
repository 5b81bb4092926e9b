"""Adjacency lists with a line for each vertex: the rows of .gra, METIS and WebGraph files.

Each reader makes one pass, fills arrays that the caller sized for the worst case, and stops at the first bad line. It
returns the numbers of rows, edges and lines that it read, and the problem with its offset in the data, or None. The
vertices have the `count` numbers from `base` on, and are stored from 0.
"""

from libc.stdint cimport uint32_t, uint64_t

from grailmp.formats._text cimport (
    SAFE_DIGITS, ends_line, is_blank, is_comment, is_digit, line_end, past_line_end, past_padding, read_digits,
    value_of_digits,
)
from grailmp.formats._windows cimport (
    FRESH, LOOK_BACK, STRIDE, TEXT_RESERVE, bytes_between, ends_of_first_numbers, ninth_digits, store_numbers,
    vector_bits, window_at,
)
from grailmp.support.native cimport address, byte_t, count_bits, load_word, lowest_bit, non_digits, vertex_t


cdef struct Scan:  # how far a reader has come
    const byte_t* start
    const byte_t* at
    const byte_t* end
    size_t rows, edges, lines
    const char* problem  # adjacency_rows.py has the message for each.


cdef Scan start_scan(data) except *:
    cdef const byte_t* start = <byte_t*>address(data)
    return Scan(start=start, at=start, end=start + len(data), rows=0, edges=0, lines=0, problem=NULL)


cdef tuple result_of_scan(Scan scan):
    fault = (scan.problem.decode(), scan.at - scan.start) if scan.problem else None
    return scan.rows, scan.edges, scan.lines, fault


cdef inline void skip_padding(Scan* scan) noexcept nogil:
    if scan.at < scan.end and c' ' < scan.at[0] < 0x80:  # Usually there is none, and this test is quicker.
        return
    scan.at = past_padding(scan.at, scan.end, c' ')


cdef inline void next_line(Scan* scan) noexcept nogil:
    scan.at = past_line_end(line_end(scan.at, scan.end), scan.end)
    scan.lines += 1


cdef inline bint precedes_number(const byte_t* at, const byte_t* end) noexcept nogil:
    return at + 1 < end and at[0] == c' ' and is_digit(at[1])


cdef inline bint may_end_vertex(const byte_t* at, const byte_t* end) noexcept nogil:
    return ends_line(at, end) or at[0] == c'#' or at[0] == c':' or past_padding(at, end, c' ') > at


cdef inline bint read_vertex(Scan* scan, uint64_t base, uint64_t count, vertex_t* vertex) noexcept nogil:
    """Move past a vertex and the padding after it. A number below `base` wraps round, and so is out of range too."""
    cdef uint64_t number
    cdef size_t size = read_digits(scan.at, scan.end, &number)
    cdef const byte_t* after = scan.at + size
    if size and number - base < count and precedes_number(after, scan.end):  # the usual case
        vertex[0] = number - base
        scan.at = after + 1
        return True
    if not (0 < size < SAFE_DIGITS and may_end_vertex(after, scan.end)):
        scan.problem = "range" if size == SAFE_DIGITS else "number"
        return False
    if number - base >= count:
        scan.problem = "range"
        return False
    vertex[0] = number - base
    scan.at = after
    skip_padding(scan)
    return True


cdef inline void read_usual_vertices(Scan* scan, uint64_t base, uint64_t count, vertex_t* targets) noexcept nogil:
    """Move past numbers of up to eight digits that a space follows. Their ends are found for 64 bytes at once."""
    cdef const byte_t* window = scan.at
    cdef size_t edges = scan.edges
    cdef size_t start, size
    cdef uint64_t marks, number
    while scan.end - window >= 64 + 8:  # A word is loaded from where a number starts.
        marks = non_digits(window)
        start = 0
        while marks:
            size = lowest_bit(marks) - start
            if not 1 <= size <= 8 or window[start + size] != c' ':
                break
            number = value_of_digits(load_word(window + start), size) - base
            if number >= count:
                break
            targets[edges] = number
            edges += 1
            start += size + 1
            marks &= marks - 1
        window += start
        if marks or start == 0:  # Something else has come.
            break
    scan.at = window
    scan.edges = edges
    skip_padding(scan)


cdef inline bint expect_mark(Scan* scan, byte_t mark, const char* problem) noexcept nogil:
    if scan.at == scan.end or scan.at[0] != mark:
        scan.problem = problem
        return False
    scan.at += 1
    skip_padding(scan)
    return True


cdef inline bint read_gra_row(Scan* scan, uint64_t count, vertex_t* owner, vertex_t* targets) noexcept nogil:
    if not (read_vertex(scan, 0, count, owner) and expect_mark(scan, c':', "colon")):
        return False
    read_usual_vertices(scan, 0, count, targets)
    while not ends_line(scan.at, scan.end) and scan.at[0] != c'#':
        if not read_vertex(scan, 0, count, targets + scan.edges):
            return False
        scan.edges += 1
    if expect_mark(scan, c'#', "open") and not ends_line(scan.at, scan.end):
        scan.problem = "rest"
    return not scan.problem


cdef inline void read_gra_windows(
    int bits, Scan* scan, uint64_t count, vertex_t* owners, uint32_t* degrees, vertex_t* targets
) noexcept nogil:
    """Move a fresh scan past the first rows that are spaced exactly as in `0: 1 2 #`."""
    cdef byte_t[64] room
    cdef const byte_t* window
    cdef const byte_t* text = scan.at
    cdef size_t size = scan.end - text
    cdef size_t offset = 0  # of the window's fresh bytes
    cdef size_t consumed = 0  # the size of the whole rows so far
    cdef size_t owner_count = 0, edges = 0, rows = 0
    cdef size_t row_start = 0, row_end  # places in `targets`
    cdef bint has_returns = size > 1 and text[size - 2] == c'\r'
    cdef uint64_t digits, spaces, colons, hashes, line_ends, before_end, expected, faults, target_ends, up_to_line_end
    while offset + STRIDE + TEXT_RESERVE <= size:
        window = window_at(text, offset, room)
        digits = bytes_between(bits, window, c'0', c'9')
        spaces = bytes_between(bits, window, c' ', c' ')
        colons = bytes_between(bits, window, c':', c':')
        hashes = bytes_between(bits, window, c'#', c'#')
        line_ends = bytes_between(bits, window, c'\n', c'\n')
        before_end = bytes_between(bits, window, c'\r', c'\r') if has_returns else hashes
        # Each kind of byte may follow only certain others.
        expected = digits & (digits | spaces | line_ends) << 1
        expected |= spaces & (digits | colons) << 1
        expected |= colons & digits << 1
        expected |= hashes & spaces << 1
        expected |= before_end & ~hashes & hashes << 1
        expected |= line_ends & before_end << 1
        faults = ~expected | ninth_digits(digits) | (colons ^ ends_of_first_numbers(digits, line_ends))
        target_ends = spaces & digits << 1 & FRESH
        if faults & FRESH or not store_numbers(bits, window, target_ends, count, targets + edges):
            break
        if not store_numbers(bits, window, colons & FRESH, count, owners + owner_count):
            break
        owner_count += count_bits(colons & FRESH)
        line_ends &= FRESH
        while line_ends:
            up_to_line_end = line_ends ^ (line_ends - 1)
            row_end = edges + count_bits(target_ends & up_to_line_end)
            degrees[rows] = row_end - row_start
            rows += 1
            row_start = row_end
            consumed = offset + lowest_bit(line_ends) + 1 - LOOK_BACK
            line_ends &= line_ends - 1
        edges += count_bits(target_ends)
        offset += STRIDE
    scan.at = text + consumed
    scan.rows = rows
    scan.lines = rows
    scan.edges = row_start


cdef extern from *:
    """
    WITH_AVX2 static void read_gra_256(void *, uint64_t, uint32_t *, uint32_t *, uint32_t *);
    WITH_AVX512 static void read_gra_512(void *, uint64_t, uint32_t *, uint32_t *, uint32_t *);
    """


cdef void read_gra_256 "read_gra_256"(
    void* scan, uint64_t count, vertex_t* owners, uint32_t* degrees, vertex_t* targets
) noexcept nogil:
    read_gra_windows(256, <Scan*>scan, count, owners, degrees, targets)


cdef void read_gra_512 "read_gra_512"(
    void* scan, uint64_t count, vertex_t* owners, uint32_t* degrees, vertex_t* targets
) noexcept nogil:
    read_gra_windows(512, <Scan*>scan, count, owners, degrees, targets)


def read_gra_rows(data, uint64_t count, vertex_t[::1] owners, uint32_t[::1] degrees, vertex_t[::1] targets):
    """Rows of the form `u: v1 v2 ... #`. The owner of such a row is u."""
    cdef Scan scan = start_scan(data)
    cdef size_t row_start
    with nogil:
        if vector_bits() == 512:
            read_gra_512(&scan, count, &owners[0], &degrees[0], &targets[0])
        elif vector_bits() == 256:
            read_gra_256(&scan, count, &owners[0], &degrees[0], &targets[0])
        while scan.at < scan.end:
            skip_padding(&scan)
            if not ends_line(scan.at, scan.end) and not is_comment(scan.at[0]):
                row_start = scan.edges
                if not read_gra_row(&scan, count, &owners[scan.rows], &targets[0]):
                    break
                degrees[scan.rows] = scan.edges - row_start
                scan.rows += 1
            next_line(&scan)
    return result_of_scan(scan)


cdef inline bint skip_weight(Scan* scan) noexcept nogil:
    if ends_line(scan.at, scan.end):
        scan.problem = "weight"
        return False
    while not ends_line(scan.at, scan.end) and not is_blank(scan.at[0]):
        scan.at += 1
    skip_padding(scan)
    return True


cdef inline bint read_metis_row(
    Scan* scan, uint64_t base, uint64_t count, size_t vertex_weights, bint has_edge_weights, vertex_t* targets
) noexcept nogil:
    cdef size_t _
    if ends_line(scan.at, scan.end):
        return True
    for _ in range(vertex_weights):
        if not skip_weight(scan):
            return False
    if not has_edge_weights:
        read_usual_vertices(scan, base, count, targets)
    while not ends_line(scan.at, scan.end):
        if not read_vertex(scan, base, count, targets + scan.edges):
            return False
        if has_edge_weights and not skip_weight(scan):
            return False
        scan.edges += 1
    return True


def read_metis_rows(
    data, uint64_t base, uint64_t count, size_t vertex_weights, bint has_edge_weights, uint32_t[::1] degrees,
    vertex_t[::1] targets
):
    """Every line but a comment is a vertex, even a blank one. The first vertex has the number `base`."""
    cdef Scan scan = start_scan(data)
    cdef size_t row_start
    with nogil:
        while scan.at < scan.end:
            skip_padding(&scan)
            if scan.at == scan.end or not is_comment(scan.at[0]):
                row_start = scan.edges
                if not read_metis_row(&scan, base, count, vertex_weights, has_edge_weights, &targets[0]):
                    break
                degrees[scan.rows] = scan.edges - row_start
                scan.rows += 1
            next_line(&scan)
    return result_of_scan(scan)
