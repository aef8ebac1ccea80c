"""Cutting `sumcolor copy --delete-source` off again and again, and looking at what it leaves."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from reference.folders import contents, fill, hard_links, picture

SOURCES, TARGETS = ("old-1", "old-2"), ("new-1", "new-2")
WORKSPACE, ASIDE = ".sumcolor-copy", ".sumcolor-deleting."
PHASES = {1: "once_copying", 2: "once_publishing", 3: "once_deleting"}


def command(folder):
    targets = (word for name in TARGETS for word in ("--to", folder / name))
    options = ["--keep-free", "0", "--journal", folder / "journal", "--delete-source", "--execute"]
    return [
        sys.executable,
        "-m",
        "sumcolor",
        "copy",
        *(folder / s for s in SOURCES),
        *targets,
        *options,
    ]


def make_sources(folder, entries, rng):
    """Files and folders, of which some are in both sources and some are joined by hard links."""
    for name in (*SOURCES, *TARGETS):
        fill(folder / name, {})
        for path in (folder / name).iterdir():
            (shutil.rmtree if path.is_dir() else Path.unlink)(path)
    one, other = (folder / name for name in SOURCES)
    for at in range(entries):
        sizes = (rng.choice([0, 100, 5000, 300_000]) for _ in range(rng.randrange(1, 20)))
        files = {f"{at}/{index % 3}/{index}": size for index, size in enumerate(sizes)}
        for source in rng.choice([[one], [one], [other], [other], [one, other]]):
            fill(source, files if at % 4 else {str(at): 50_000})
    for at in range(entries // 6):
        fill(one, {f"linked-{at}/x": 2000})
        os.link(one / f"linked-{at}/x", one / f"name-{at}")


def state_of(folder):
    """How many entries the sources and the targets have, and the size of the journal."""
    sources, targets = (
        [{path.name for path in (folder / it).iterdir()} for it in each]
        for each in (SOURCES, TARGETS)
    )
    return (
        sum(not name.startswith(ASIDE) for names in sources for name in names),
        sum(len(names - {WORKSPACE}) for names in targets),
        journal.stat().st_size if (journal := folder / "journal").exists() else 0,
    )


def phase_since(began_with, folder):
    """The furthest step that shows on the disks. A run has begun once it writes its journal."""
    left, arrived, written = state_of(folder)
    if left < began_with[0]:
        return 3
    return 2 if arrived > began_with[1] else int(written > began_with[2])


def kill(process, rng):
    """Half of the time rsync is left an orphan, and else it is killed first."""
    if rng.random() < 0.5:
        process.send_signal(signal.SIGSTOP)
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
    process.send_signal(signal.SIGKILL)
    process.wait()


def kill_often(folder, kills, entries, cut_off=kill):
    """Empties new sources again and again, until so many runs have been cut off."""
    rng, counts = random.Random(0), Counter(kills=0, lost=0, half_copied=0, wrong_at_the_end=0)
    sources, targets = [folder / it for it in SOURCES], [folder / it for it in TARGETS]
    while counts["kills"] < kills:
        make_sources(folder, entries, rng)
        wanted, links = contents(*sources), hard_links(*sources)
        pictures = [picture(source) for source in sources]
        while True:
            phase = rng.randint(1, 3) if counts["kills"] < kills else None
            if (status := run(folder, phase, cut_off, rng)) != -signal.SIGKILL:
                break
            counts.update(["kills", PHASES[phase]])
            judge(sources, targets, wanted, counts)
        ended = picture(*targets)
        is_right = (
            (status, picture(*sources)) == (0, {})
            and (contents(*targets), hard_links(*targets)) == (wanted, links)
            and all(each in [was.get(name) for was in pictures] for name, each in ended.items())
            and sum(len(picture(target)) for target in targets) == len(ended)
        )
        counts.update(migrations=1, wrong_at_the_end=int(not is_right))
    return counts


def run(folder, phase, cut_off, rng):
    """Cuts a run off a random moment after it has reached the phase, and returns its status."""
    began_with = state_of(folder)
    quiet = dict.fromkeys(["stdout", "stderr"], subprocess.DEVNULL)
    with subprocess.Popen(command(folder), **quiet) as process:
        if phase is not None:
            while process.poll() is None and phase_since(began_with, folder) < phase:
                time.sleep(0.002)
            time.sleep(rng.choice([0, 0.003, 0.02, 0.1]) * rng.random())
            if process.poll() is None:
                cut_off(process, rng)
    return process.returncode


def judge(sources, targets, wanted, counts):
    """Each file must have its name on a source or a target, and an entry on a target be whole."""
    entries = [it for target in targets for it in target.iterdir() if it.name != WORKSPACE]
    arrived = {it.name: it.read_bytes() for it in entries if it.is_file()}
    arrived |= {f"{it.name}/{name}": each for it in entries for name, each in contents(it).items()}
    left, names = contents(*sources), {entry.name for entry in entries}
    for name, content in wanted.items():
        counts["lost"] += content not in (left.get(name), arrived.get(name))
        counts["half_copied"] += name.split("/")[0] in names and arrived.get(name) != content
