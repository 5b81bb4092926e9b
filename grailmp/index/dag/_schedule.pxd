"""Taking the tasks of a `schedule.LevelSchedule`. Any number of threads may call the same kernel, at any time."""

from libc.stdint cimport uint32_t

from grailmp.support.native cimport (
    AHEAD, Csr, address, back_off, compare_and_set, fetch_add, load_acquire, prefetch, vertex_t
)

cdef struct Task:
    uint32_t first, last, earlier, is_alone

cdef struct Progress:  # Each count has a cache line of its own.
    uint32_t[16] taken, finished

cdef struct Tasks:
    const Task* tasks
    size_t count
    Progress* progress
    bint descending


cdef inline Tasks as_tasks(object schedule) except *:
    cdef Progress* progress = <Progress*>address(schedule.progress)
    return Tasks(<Task*>address(schedule.tasks), len(schedule.tasks), progress, schedule.descending)


cdef inline void wait_for(const uint32_t* count, uint32_t least) noexcept nogil:
    cdef uint32_t tries = 0
    while load_acquire(count) < least:
        back_off(&tries)


cdef inline bint next_task(const Tasks* pool, const Task** task) noexcept nogil:
    """Finish `task`, which starts as NULL, and replace it by one that is ready. False when none is left."""
    if task[0]:
        fetch_add(pool.progress.finished, 1)
    return take_task(pool, task)


cdef inline bint take_task(const Tasks* pool, const Task** task) noexcept nogil:
    """It waits before it takes one, or else the others would have to wait for a thread that has fallen asleep."""
    cdef size_t number = load_acquire(pool.progress.taken)
    cdef uint32_t tries = 0
    while number < pool.count and load_acquire(pool.progress.finished) < pool.tasks[number].earlier:
        back_off(&tries)
        number = load_acquire(pool.progress.taken)
    number = fetch_add(pool.progress.taken, 1)
    if number >= pool.count:
        return False
    task[0] = pool.tasks + number
    wait_for(pool.progress.finished, task[0].earlier)
    return True


cdef inline bint take_task_beside(const Tasks* pool, const Task** task) noexcept nogil:
    """Replace `task` by another of the same level, without finishing it. False when that level has none left."""
    cdef uint32_t number = load_acquire(pool.progress.taken)
    while number < pool.count and pool.tasks[number].earlier == task[0].earlier:
        if compare_and_set(pool.progress.taken, number, number + 1):
            task[0] = pool.tasks + number
            return True
        number = load_acquire(pool.progress.taken)
    return False


cdef inline size_t vertex_at(const Tasks* pool, const Csr* csr, size_t step) noexcept nogil:
    return csr.count - 1 - step if pool.descending else step


cdef inline vertex_t neighbour_ahead(const Tasks* pool, const Csr* csr, size_t e) noexcept nogil:
    """The far end of an edge that the pass will soon come to, for a prefetch."""
    cdef size_t ahead = e - 3 * AHEAD if pool.descending else e + 3 * AHEAD
    return csr.indices[ahead if ahead < csr.indptr[csr.count] else e]


cdef inline void prefetch_first_neighbours(
    const Tasks* pool, const Csr* csr, const Task* task, const uint32_t* rows, size_t stride
) noexcept nogil:
    """Those that `neighbour_ahead` misses, since another thread had the task before."""
    cdef size_t e
    cdef size_t start = csr.indptr[csr.count - task.last if pool.descending else task.first]
    cdef size_t end = csr.indptr[csr.count - task.first if pool.descending else task.last]
    for e in range(min(end - start, <size_t>3 * AHEAD)):
        prefetch(rows + stride * csr.indices[end - 1 - e if pool.descending else start + e])
