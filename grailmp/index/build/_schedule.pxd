"""Taking the tasks of a `schedule.Schedule`. Any number of threads may call the same kernel, at any time."""

from libc.stdint cimport uint32_t

from grailmp.support.native cimport address, back_off, fetch_add, load_acquire

cdef struct Task:
    uint32_t first, last, earlier, is_alone

cdef struct Progress:  # Each count has a cache line of its own.
    uint32_t[16] taken, finished, stored

cdef struct Tasks:
    const Task* tasks
    size_t count
    Progress* progress
    bint descending


cdef inline Tasks as_tasks(object schedule) except *:
    return Tasks(
        <Task*>address(schedule.tasks), len(schedule.tasks), <Progress*>address(schedule.progress), schedule.descending
    )


cdef inline void wait_for(const uint32_t* count, uint32_t least) noexcept nogil:
    cdef uint32_t tries = 0
    while load_acquire(count) < least:
        back_off(&tries)


cdef inline bint next_task(const Tasks* pool, const Task** task) noexcept nogil:
    """Finish `task`, which starts as NULL, and replace it by one that is ready. False when none is left."""
    if task[0]:
        fetch_add(pool.progress.finished, 1)
    cdef size_t number = fetch_add(pool.progress.taken, 1)
    if number >= pool.count:
        return False
    task[0] = pool.tasks + number
    wait_for(pool.progress.finished, task[0].earlier)
    return True
