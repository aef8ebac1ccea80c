"""Clients that write and search at a steady pace."""

import base64
import json
import random
import threading
import time
from collections import Counter
from contextlib import contextmanager
from itertools import cycle

_BATCHES_A_SECOND, _SEARCHES_A_SECOND = 2, 4


@contextmanager
def traffic(admin, indices, documents_a_second, document_bytes=1000):
    """Yields a count of `requests` and of those that `failed`, even in part.

    A batch goes to one index. Spread over all shards, it would make a small machine the limit.
    """
    counts, is_over, chance = Counter(requests=0, failed=0), threading.Event(), random.Random(0)
    in_turn = cycle(indices)

    def write():
        name, lines = next(in_turn), []
        for _ in range(documents_a_second // _BATCHES_A_SECOND):
            noise = base64.b64encode(chance.randbytes(document_bytes * 3 // 4)).decode()
            lines += [{"index": {"_index": name}}, {"noise": noise}]
            admin.documents[name] += 1
        body = "".join(f"{json.dumps(line)}\n" for line in lines).encode()
        return not admin.call("POST", "/_bulk", body)["errors"]

    def search():
        answer = admin.call("GET", f"/{random.choice(indices)}/_search?size=1&_source=false")
        return not answer["timed_out"] and not answer["_shards"]["failed"]

    def repeat(request, times_a_second):
        due = time.monotonic()
        while not is_over.wait(max(due - time.monotonic(), 0)):
            due += 1 / times_a_second
            try:
                has_worked = request()
            except OSError as error:
                has_worked = print(error)
            with lock:
                counts.update(requests=1, failed=not has_worked)

    lock, paces = threading.Lock(), [(write, _BATCHES_A_SECOND), (search, _SEARCHES_A_SECOND)]
    threads = [threading.Thread(target=repeat, args=pace) for pace in paces]
    for thread in threads:
        thread.start()
    try:
        yield counts
    finally:
        is_over.set()
        for thread in threads:
            thread.join()
