"""A run in this process alone."""

import threading
import time

from grailmp.engine.ledger import Receipt
from grailmp.engine.plan import Finished, Plan, Share
from grailmp.support.bundle import Bundle
from grailmp.support.memory import allocate
from grailmp.support.threads import call_watched


def run_sequential(plan: Plan) -> Finished:
    job, feed, share, abandoned = plan.job, plan.feed, Share(), threading.Event()
    answerer, output = job.answerer(plan.bundle), allocate(job.style.room(feed.room), "u1", sparse=True).data

    def publish(bundle: Bundle) -> Bundle:
        nonlocal answerer
        answerer, feed.edition = job.answerer(bundle), feed.edition + 2
        return bundle

    def answer_all() -> None:
        feed.prepare(plan.bundle, publish)
        if plan.greeting:
            plan.greeting()
        feed.open(plan.bundle, in_sequence=True)
        while (cut := feed.next_block()) and not abandoned.is_set():
            (ticket, block), began = cut, time.thread_time()
            outcome = answerer.answer(block, ticket.dialect, ticket.stamp, output)
            receipt = Receipt(ticket, outcome, 0, time.thread_time() - began)
            plan.ledger.enter(receipt, output[: outcome.size])
            feed.observe(*receipt.lesson())
            share.add(outcome.counts["queries"], receipt.seconds)

    try:
        call_watched(answer_all, lambda: plan.meter.tick(share.queries))
    finally:
        abandoned.set()
    return Finished(plan.ledger.tally, [share], {})
