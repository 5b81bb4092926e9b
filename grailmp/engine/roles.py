"""The three kinds of process in a pipeline. Each is called with the number of its seat."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from grailmp.engine.feed import Feed
from grailmp.engine.ledger import Ledger, Receipt, Tally
from grailmp.engine.processes import describe_death
from grailmp.engine.schedules import END, Schedule
from grailmp.engine.seats import Cell, Seats, serve
from grailmp.engine.segments import Shelf
from grailmp.formats._lines import count_lines
from grailmp.jobs.job import Job, Outcome
from grailmp.support.bundle import Bundle
from grailmp.support.errors import GrailError


@dataclass
class Reader:
    """Cuts the input at line ends into free slots. It parses nothing, unless the graph changes."""

    feed: Feed
    schedule: Schedule
    shelf: Shelf
    seats: Seats
    greeting: Callable[[], None] | None = None  # called once the first block can be taken at full speed
    _under_way: int = 0

    def __call__(self, seat: int) -> None:
        feed, ring, index = self.feed, self.schedule.ring, self.shelf.get(0)
        try:
            feed.prepare(index, self._publish)
            if self.greeting:
                self.greeting()
            feed.open(index, in_sequence=True)
            while True:
                self._wait_for(ring.slots - 1)
                if (cut := feed.next_block()) is None:
                    break
                ticket, block = cut
                ring.queries(ticket.number)[: len(block)] = block
                self.schedule.tickets.post(*ticket.flat())
                self._under_way += 1
        except GrailError:
            self._wait_for(0)  # every answer before the trouble is written first
            raise
        self._wait_for(0)
        self.seats[seat][Cell.CPU_NS] = time.process_time_ns()
        self.schedule.done.post(END)

    def _wait_for(self, most_under_way: int) -> None:
        freed = self.schedule.freed
        while self._under_way > most_under_way or (self._under_way and freed.is_ready()):
            self.feed.observe(*freed.take())
            self._under_way -= 1

    def _publish(self, bundle: Bundle) -> Bundle:
        self._wait_for(0)
        self.feed.edition = self.shelf.put(bundle, self.feed.edition)
        return self.shelf.get(self.feed.edition, writable=True)


@dataclass
class Worker:
    """Parses, answers and formats one block after another."""

    job: Job
    schedule: Schedule
    shelf: Shelf
    seats: Seats

    def __call__(self, number: int) -> None:
        seat, ring = self.seats[number], self.schedule.ring
        answerers = {0: self.job.answerer(self.shelf.get(0))}

        def perform(cell: memoryview) -> None:
            ticket, block = self.schedule.load(cell)
            if seat[Cell.DOOM]:
                ring.commit(
                    Receipt(ticket, Outcome(lines=count_lines(block)), number, 0, describe_death(seat[Cell.DOOM]))
                )
                return
            if ticket.edition not in answerers:
                answerers.clear()
                answerers[ticket.edition] = self.job.answerer(self.shelf.get(ticket.edition))
            began = time.thread_time()  # unlike the wall clock, it does not run while others have the core
            outcome = answerers[ticket.edition].answer(block, ticket.dialect, ticket.stamp, ring.answers(ticket.number))
            ring.commit(Receipt(ticket, outcome, number, time.thread_time() - began))

        serve(seat, partial(self.schedule.claim, number), perform, self.schedule.done)


@dataclass
class Collector:
    """Writes the answered blocks in order, and frees their slots."""

    ledger: Ledger
    schedule: Schedule
    seats: Seats

    def __call__(self, seat: int) -> Tally:
        schedule, waiting, due = self.schedule, set[int](), 0
        schedule.start()
        while due != schedule.blocks and (number := schedule.done.take()[0]) != END:
            if number >= due:
                waiting.add(number)
            while due in waiting:
                waiting.remove(due)
                receipt, answers = schedule.ring.collect(due)
                self.ledger.enter(receipt, answers)
                schedule.release(receipt)
                worker = self.seats[receipt.worker]
                worker[Cell.QUERIES] += receipt.outcome.counts["queries"]
                worker[Cell.BLOCKS] += 1
                worker[Cell.BUSY_NS] += int(receipt.seconds * 1e9)
                due += 1
        return self.ledger.tally
