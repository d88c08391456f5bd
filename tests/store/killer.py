"""Kill writers at random moments: killer.py COUNT. Prints the ids of runs that they finished.

Each writer is forked from this warm process, so that its whole short life is spent on the log:
making it, opening it, running, committing and closing it.
"""

import os
import random
import signal
import sys
import time

from bptui import RunLog, Simulation, generate_model
from bptui.store import recorder

recorder.FLUSH_SECONDS = 0.002  # so that many kills fall on a commit
Simulation(generate_model(seed=0)).run()
chance = random.Random(0)


def write(first_seed, tell):
    for seed in range(first_seed, 10**9):
        with RunLog() as log:
            limit = 5000 if seed % 4 == 3 else 50
            sim = Simulation(generate_model(seed=seed), [0.2, 0.8][seed % 2], max_iterations=limit)
            os.write(1, b"%d\n" % log.run(sim))
        tell()


def write_for_ever(_, tell):
    with RunLog() as log:
        sim = Simulation(generate_model(seed=1), 0.8, seed=1, max_iterations=10**9)
        log.run(sim, progress=lambda: log.get()["iterations"] and tell())


# Most kills fall where chance puts them. The last two wait until their writer has got somewhere, so
# that every status occurs however slow the machine is.
for kill, (writer, awaited) in enumerate(
    [(write, 0)] * (int(sys.argv[1]) - 2) + [(write, 4), (write_for_ever, 1)]
):
    news, teller = os.pipe()
    if (child := os.fork()) == 0:
        writer(1000 * kill, lambda teller=teller: os.write(teller, b"."))
    os.close(teller)
    for _ in range(awaited):
        os.read(news, 1)
    time.sleep(chance.uniform(0, 0.02 if kill < 10 else 0.25))
    os.kill(child, signal.SIGKILL)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL, "a writer died by itself"
    os.close(news)
