"""Merging the interval lists, successors first. `_lists.pxd` has their layout.

An owner's list is the union of its successors' spans and lists, less what lies in its own span. Each successor
becomes a sorted run on a stack, and runs of like size are merged, so k successors with s intervals cost O(s log k).

A task that shares its level with others writes to its thread's buffer. The lists are stored in the order of the
tasks, so the result does not depend on the threads. A thread need not wait for its turn, though: it goes on to further
tasks, and stores its own as soon as the sizes of all before them are known.
"""

cimport cython
from libc.stdint cimport INT32_MAX, uint32_t, uint64_t
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy, memmove, memset

from grailmp.index.structures.lists._lists cimport (
    BITMAP, HAS_BASE, HAS_LIST, LINE, MOST_BOUNDS, Head, Interval, Span, base_of, bounds_in, has_list, in_subtree,
    intervals_of, lines_at, shape_of, subtree_of,
)
from grailmp.index.dag._schedule cimport Task, Tasks, as_tasks, take_task, take_task_beside, wait_for
from grailmp.support.native cimport (
    AHEAD, Csr, address, as_csr, fetch_add, load_acquire, prefetch, store_release, words_of
)

cdef extern from *:
    const uint32_t IN_BUFFER "0x80000000U"  # This marks a head whose line is still one of a task's own buffer.

cdef enum:
    MOST_RUNS = 64
    MOST_BUFFERED = 16  # The most tasks that a thread keeps in its buffer.
    STRIDE = 8  # The number of intervals that are copied together if two runs have them in common.
    LOPSIDED = 16  # The ratio of two runs' lengths above which the shorter is inserted into the longer.
    LEAST_BASE = 256  # A list needs more bounds than this to serve as a base.
    BASE_GAIN = 8  # The least ratio of a base's length to what a list adds. Below it, the list is stored whole.

cdef struct Store:
    uint32_t* words
    size_t used, room

cdef struct Buffered:  # A task whose lists are still in these words of the buffer.
    const Task* task
    size_t start, end

cdef struct Level:  # How far one thread has worked out where the tasks of a level are stored.
    size_t placed  # The first task whose place it does not know yet.
    size_t line  # That task's first line.


cdef inline size_t merge(const Interval* a, size_t in_a, const Interval* b, size_t in_b, Interval* out) noexcept nogil:
    """Both runs are sorted by start. Intervals that touch are joined. No branch could be predicted here."""
    cdef const Interval* a_end = a + in_a
    cdef const Interval* b_end = b + in_b
    cdef size_t count = 0
    cdef uint32_t from_a, from_b
    cdef Interval open = a[0] if a.start <= b.start else b[0]
    while a != a_end and b != b_end:
        if a_end - a > STRIDE and b_end - b > STRIDE and not memcmp(a, b, STRIDE * sizeof(Interval)):
            count = extend_by_run(out, count, &open, a, STRIDE)
            a = a + STRIDE
            b = b + STRIDE
            continue
        # The lists of two successors have much in common, so equal starts are passed in one step.
        from_a = a.start <= b.start
        from_b = b.start <= a.start
        count = extend(out, count, &open, Interval(min(a.start, b.start), max(a.end & -from_a, b.end & -from_b)))
        a += from_a
        b += from_b
    if a == a_end:
        a = b
        a_end = b_end
    count = extend_by_run(out, count, &open, a, a_end - a)
    out[count] = open
    return count + 1


cdef inline size_t insert(
    const Interval* few, size_t in_few, const Interval* many, size_t size, Interval* out
) noexcept nogil:
    """As `merge`, for a run that is much shorter than the other."""
    cdef Interval open = few[0] if few.start <= many.start else many[0]
    cdef size_t i, before
    cdef size_t count = 0
    for i in range(in_few):
        before = starting_by(many, size, few[i].start) if size else 0
        count = extend(out, extend_by_run(out, count, &open, many, before), &open, few[i])
        many += before
        size -= before
    count = extend_by_run(out, count, &open, many, size)
    out[count] = open
    return count + 1


cdef inline size_t extend_by_run(
    Interval* out, size_t count, Interval* open, const Interval* run, size_t size
) noexcept nogil:
    """Once an interval of the run lies beyond the open one, the rest can be copied."""
    while size and run.start <= open.end:
        open.end = max(open.end, run.end)
        run += 1
        size -= 1
    if size:
        out[count] = open[0]
        open[0] = run[size - 1]
        memcpy(out + count + 1, run, (size - 1) * sizeof(Interval))
    return count + size


cdef inline size_t extend(Interval* out, size_t count, Interval* open, Interval following) noexcept nogil:
    """Join `following` to the open interval, or else close that and open `following`. A mask avoids the branch."""
    cdef uint32_t apart = following.start > open.end
    out[count] = open[0]
    open.start, open.end = max(open.start, following.start & -apart), max(open.end, following.end)
    return count + apart


cdef inline size_t starting_by(const Interval* run, size_t size, uint32_t rank) noexcept nogil:
    """How many intervals start at or before `rank`. The run is not empty."""
    cdef size_t half
    cdef size_t first = 0
    while size > 1:
        half = size // 2
        first += half if run[first + half].start <= rank else 0
        size -= half
    return first + (run[first].start <= rank)


cdef inline size_t drop_inside(Interval* run, size_t size, Interval subtree) noexcept nogil:
    """Remove the intervals that lie within a subtree below its root, and return how many are left."""
    cdef size_t first = starting_by(run, size, subtree.start), last = first
    while last < size and run[last].end <= subtree.end:
        last += 1
    if last > first:
        memmove(run + first, run + last, (size - last) * sizeof(Interval))
    return size - (last - first)


cdef inline void write_tree(uint32_t* words, const uint32_t* bounds, size_t count, size_t height) noexcept nogil:
    cdef size_t i, level, lines
    for level in range(height, 0, -1):
        lines = lines_at(count, level - 1)
        for i in range(LINE * lines_at(count, level)):
            words[i] = bounds[((i + 1) << 4 * level) - 1] if i + 1 < lines else INT32_MAX
        words += LINE * lines_at(count, level)
    memcpy(words, bounds, count * sizeof(uint32_t))
    for i in range(count, LINE * lines_at(count, 0)):
        words[i] = INT32_MAX


cdef inline void write_bitmap(uint64_t* bits, size_t words, const uint32_t* bounds, size_t count) noexcept nogil:
    """Each bound flips all the bits from its own on."""
    cdef uint64_t carried = 0
    cdef size_t i
    memset(bits, 0, words * sizeof(uint64_t))
    for i in range(count):
        bits[bounds[i] >> 6] ^= ~(<uint64_t>0) << (bounds[i] & 63)
    for i in range(words):
        bits[i] ^= carried
        carried = -(bits[i] >> 63)


cdef inline size_t whole_lines(size_t words) noexcept nogil:
    return (words + LINE - 1) & ~(<size_t>LINE - 1)


@cython.final
cdef class ListMerger:
    """One thread's share of the work. `filled` and `sizes` are for all threads.

    `filled` counts the lines in use when a level starts. `sizes` gets one more than the lines of each finished task.
    """

    cdef Csr dag
    cdef Tasks pool
    cdef Span* spans
    cdef Head* heads
    cdef uint32_t* filled
    cdef uint32_t* sizes
    cdef Store lines, buffer
    cdef size_t buffer_limit  # One task may not buffer more than all lines could hold.
    cdef Buffered[MOST_BUFFERED] buffered
    cdef size_t buffered_count
    cdef size_t longest
    cdef Interval* stack
    cdef uint32_t* spare
    cdef size_t[MOST_RUNS] starts  # Run k is stack[starts[k]:starts[k + 1]].
    cdef size_t runs
    cdef readonly size_t missing

    def __init__(self, dag, schedule, spans, heads, lines, filled, sizes, size_t longest, stack):
        """No list gets more than `longest` intervals, and `stack` has room for nine times as many, and 256."""
        self.dag = as_csr(dag)
        self.pool = as_tasks(schedule)
        self.stack = <Interval*>address(stack)
        self.spans = <Span*>address(spans)
        self.heads = <Head*>address(heads)
        self.filled = words_of(filled)
        self.lines = Store(words_of(lines), 0, len(lines))
        self.longest = min(longest, <size_t>MOST_BOUNDS // 2)
        self.sizes = words_of(sizes)
        self.spare = <uint32_t*>(self.stack + 8 * longest + 256)

    def __dealloc__(self):
        free(self.buffer.words)

    def run(self):
        cdef const Task* task = NULL
        with nogil:
            while take_task(&self.pool, &task):
                if task.is_alone:
                    self.lines.used = LINE * <size_t>self.filled[0]
                    self.merge_task(task, &self.lines)
                    self.filled[0] = whole_lines(self.lines.used) // LINE
                    fetch_add(self.pool.progress.finished, 1)
                else:
                    self.share_level(task)

    cdef void share_level(self, const Task* task) noexcept nogil:
        """Do this task, and as many others of its level as this thread gets."""
        cdef Level level = Level(task.earlier, self.filled[0])
        cdef size_t start
        while True:
            start = self.buffer.used
            self.buffer_limit = start + self.lines.room
            self.merge_task(task, &self.buffer)
            self.buffered[self.buffered_count] = Buffered(task, start, self.buffer.used)
            self.buffered_count += 1
            self.buffer.used = whole_lines(self.buffer.used)
            store_release(self.sizes + (task - self.pool.tasks), (self.buffer.used - start) // LINE + 1)
            self.store_buffered(&level, self.buffered_count == MOST_BUFFERED or 2 * self.buffer.used > self.lines.room)
            if not take_task_beside(&self.pool, &task):
                break
        if self.buffered_count:
            self.store_buffered(&level, True)

    cdef inline size_t owner_at(self, size_t step) noexcept nogil:
        return self.dag.count - 1 - step if self.pool.descending else step

    cdef void merge_task(self, const Task* task, Store* store) noexcept nogil:
        cdef size_t i, u, e, ahead, beyond
        cdef size_t edges = self.dag.indptr[self.dag.count]
        cdef size_t last_beyond = 0
        cdef Py_ssize_t lead = -AHEAD if self.pool.descending else AHEAD
        cdef Span own, child
        cdef bint adds
        for i in range(task.first, task.last):
            u = self.owner_at(i)
            own = self.spans[u]
            beyond = 0
            for e in range(self.dag.indptr[u], self.dag.indptr[u + 1]):
                ahead = e + lead
                if ahead < edges:
                    prefetch(self.spans + self.dag.indices[ahead])
                    prefetch(self.heads + self.dag.indices[ahead])
                child = self.spans[self.dag.indices[e]]
                adds = has_list(child) | (not in_subtree(own, child.rank))
                last_beyond = self.dag.indices[e] if adds else last_beyond
                beyond += adds
            if beyond == 1 and in_subtree(own, self.spans[last_beyond].rank):
                self.heads[u] = self.heads[last_beyond]
                self.spans[u].size = own.size | HAS_LIST
                self.missing += not bounds_in(self.heads[u])
            elif beyond:
                self.merge_owner(u, store)

    cdef void merge_owner(self, size_t u, Store* store) noexcept nogil:
        cdef Interval own = subtree_of(self.spans[u])
        cdef Head base = self.longest_base(u)
        cdef bint fits = self.stack_successors(u, base)
        if fits:
            self.starts[1] = drop_inside(self.stack, self.starts[1], own)
        if fits and bounds_in(base) and 2 * BASE_GAIN * self.starts[1] > bounds_in(base):
            self.push(own, base)
            self.merge_top()
            self.starts[1] = drop_inside(self.stack, self.starts[1], own)
            base = Head(0, 0)
            fits = self.starts[1] <= self.longest
        if fits:
            if not (self.starts[1] or bounds_in(base)):
                return
            self.heads[u] = self.write_list(store, 2 * self.starts[1], base) if self.starts[1] else base
        self.spans[u].size |= HAS_LIST
        self.missing += not bounds_in(self.heads[u])

    cdef inline Head longest_base(self, size_t u) noexcept nogil:
        cdef Head head
        cdef Head longest = Head(0, shape_of(LEAST_BASE, 0, 0))
        cdef size_t e
        for e in range(self.dag.indptr[u], self.dag.indptr[u + 1]):
            head = self.heads[self.dag.indices[e]]
            head = base_of(self.lines.words, head) if head.shape & HAS_BASE else head
            longest = head if bounds_in(head) > bounds_in(longest) else longest
        return longest if bounds_in(longest) > LEAST_BASE else Head(0, 0)

    cdef inline bint stack_successors(self, size_t u, Head base) noexcept nogil:
        """Leave their union without `base` as the only run. False if a list is missing, or the union is too long."""
        cdef size_t k, v
        cdef size_t first = self.dag.indptr[u]
        cdef size_t count = self.dag.indptr[u + 1] - first
        cdef Span child
        cdef Span own = self.spans[u]
        cdef Head head
        self.runs = self.starts[1] = 0
        for k in range(count):
            # The nearest successor comes first, as it is the likeliest to reach the others.
            v = self.dag.indices[first + (k if self.pool.descending else count - 1 - k)]
            child = self.spans[v]
            head = self.heads[v]
            if has_list(child) and not bounds_in(head):
                return False
            if self.is_stacked(child.rank) if has_list(child) else in_subtree(own, child.rank):
                continue
            if not self.add_run(subtree_of(child), head, base):
                return False
            if head.shape & HAS_BASE and not self.add_run(subtree_of(child), base_of(self.lines.words, head), base):
                return False
        while self.runs > 1:
            self.merge_top()
        return self.starts[1] <= self.longest

    cdef inline bint add_run(self, Interval subtree, Head head, Head base) noexcept nogil:
        if bounds_in(head) and (head.line != base.line or head.shape != base.shape):
            self.push(subtree, head)
        else:
            self.stack[self.starts[self.runs]] = subtree
            self.starts[self.runs + 1] = self.starts[self.runs] + 1
            self.runs += 1
        while self.runs > 1 and 2 * self.size_of(self.runs - 1) >= self.size_of(self.runs - 2):
            self.merge_top()
        return self.starts[1] <= self.longest

    cdef inline size_t size_of(self, size_t run) noexcept nogil:
        return self.starts[run + 1] - self.starts[run]

    cdef inline bint is_stacked(self, uint32_t rank) noexcept nogil:
        """Whether the first run holds the rank. An earlier successor has then brought all that the rank reaches."""
        cdef size_t before = starting_by(self.stack, self.starts[1], rank) if self.runs else 0
        return before and rank < self.stack[before - 1].end

    cdef inline void push(self, Interval subtree, Head head) noexcept nogil:
        """Make one run of a span and a list, which may overlap it."""
        cdef Interval* run = self.stack + self.starts[self.runs]
        cdef const Interval* listed = intervals_of(self.lines.words, head, self.spare)
        cdef size_t count = bounds_in(head) // 2
        cdef size_t before = starting_by(listed, count, subtree.start)
        cdef size_t after = before
        if before and listed[before - 1].end >= subtree.start:
            before -= 1
            subtree = Interval(listed[before].start, max(listed[before].end, subtree.end))
        while after < count and listed[after].start <= subtree.end:
            subtree.end = max(subtree.end, listed[after].end)
            after += 1
        memcpy(run, listed, before * sizeof(Interval))
        run[before] = subtree
        memcpy(run + before + 1, listed + after, (count - after) * sizeof(Interval))
        self.starts[self.runs + 1] = self.starts[self.runs] + before + 1 + count - after
        self.runs += 1

    cdef inline void merge_top(self) noexcept nogil:
        cdef size_t* top = self.starts + self.runs - 2
        cdef Interval* stack = self.stack
        cdef size_t count
        cdef size_t first = top[1] - top[0]
        cdef size_t second = top[2] - top[1]
        if LOPSIDED * first < second:
            count = insert(stack + top[0], first, stack + top[1], second, stack + top[2])
        elif LOPSIDED * second < first:
            count = insert(stack + top[1], second, stack + top[0], first, stack + top[2])
        else:
            count = merge(stack + top[0], first, stack + top[1], second, stack + top[2])
        memmove(stack + top[0], stack + top[2], count * sizeof(Interval))
        top[1] = top[0] + count
        self.runs -= 1

    cdef inline Head write_list(self, Store* store, size_t bounds, Head base) noexcept nogil:
        """Store the first `bounds` words of the stack. The head has none if there is no room."""
        cdef size_t height = 0
        cdef size_t size = bounds
        cdef size_t start = store.used + (2 if bounds_in(base) else 0)
        cdef size_t bitmap = whole_lines(self.dag.count // 32 + 1)
        if bounds > LINE:
            size = LINE * lines_at(bounds, 0)
            while lines_at(bounds, height) > 1:
                height += 1
                size += LINE * lines_at(bounds, height)
        if size > bitmap:
            height = BITMAP
            size = bitmap
        if start % LINE + size > LINE:
            start = whole_lines(start)
        cdef bint has_room = self.grow_buffer(start + size) if store == &self.buffer else start + size <= store.room
        if not has_room:
            return Head(0, 0)
        if store == &self.buffer:  # The gaps must not depend on what the buffer held before.
            memset(store.words + store.used, 0, (start - store.used) * sizeof(uint32_t))
        if bounds_in(base):
            (<Head*>(store.words + start) - 1)[0] = base
        if height == BITMAP:
            write_bitmap(<uint64_t*>(store.words + start), size // 2, <uint32_t*>self.stack, bounds)
        elif height:
            write_tree(store.words + start, <uint32_t*>self.stack, bounds, height)
        else:
            memcpy(store.words + start, self.stack, bounds * sizeof(uint32_t))
        store.used = start + size
        return Head(
            start // LINE | (IN_BUFFER if store == &self.buffer else 0),
            shape_of(bounds, height, start % LINE) | (HAS_BASE if bounds_in(base) else 0),
        )

    cdef bint grow_buffer(self, size_t words) noexcept nogil:
        """Whether it then has room for that many words."""
        if words > self.buffer_limit or words <= self.buffer.room:
            return words <= self.buffer_limit
        cdef size_t room = min(2 * words + 4096, self.buffer_limit)
        cdef uint32_t* grown = <uint32_t*>realloc(self.buffer.words, room * sizeof(uint32_t))
        if grown:
            self.buffer.words = grown
            self.buffer.room = room
        return grown != NULL

    cdef void store_buffered(self, Level* level, bint waits) noexcept nogil:
        """Store this thread's tasks, if the sizes of all tasks before them are known or it `waits` for those."""
        cdef size_t k, size
        cdef const Buffered* own
        cdef size_t last = self.buffered[self.buffered_count - 1].task - self.pool.tasks
        for k in range(level.placed, last):
            if not waits and not load_acquire(self.sizes + k):
                return
            wait_for(self.sizes + k, 1)
        own = self.buffered
        while level.placed <= last:
            size = self.sizes[level.placed] - 1
            if LINE * (level.line + size) > self.lines.room:
                size = 0
            if level.placed == <size_t>(own.task - self.pool.tasks):
                self.store_task(own, level.line, size)
                own += 1
            level.placed += 1
            level.line += size
        if level.placed == self.pool.count or self.pool.tasks[level.placed].earlier == level.placed:
            self.filled[0] = level.line  # That was the last task of its level.
        fetch_add(self.pool.progress.finished, self.buffered_count)
        self.buffered_count = self.buffer.used = 0

    cdef void store_task(self, const Buffered* own, size_t line, size_t lines) noexcept nogil:
        """Copy a task's lists to that line, and point their heads there. It gets no `lines` if there is no room."""
        cdef size_t i
        cdef Head* head
        if own.start == own.end:
            return
        for i in range(own.task.first, own.task.last):
            head = self.heads + self.owner_at(i)
            if head.line & IN_BUFFER and lines:
                head.line = (head.line & ~IN_BUFFER) - own.start // LINE + line
            elif head.line & IN_BUFFER:
                head[0] = Head(0, 0)
                self.missing += 1
        cdef size_t size = (own.end - own.start) * sizeof(uint32_t)
        if lines:
            memcpy(self.lines.words + LINE * line, self.buffer.words + own.start, size)
