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

import psutil

from reference.folders import contents, fill, hard_links, picture

SOURCES, TARGETS = ("old-1", "old-2"), ("new-1", "new-2")
WORKSPACE, ASIDE = ".sumcolor-copy", ".sumcolor-deleting."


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
    one, other = (folder / name for name in SOURCES)
    for at in range(entries):
        sizes = (rng.choice([0, 100, 5000, 300_000]) for _ in range(rng.randrange(1, 20)))
        files = {f"{at}/{index % 3}/{index}": size for index, size in enumerate(sizes)}
        for source in rng.choice([[one], [one], [other], [other], [one, other]]):
            fill(source, files if at % 4 else {str(at): 50_000})
    for at in range(entries // 6):
        fill(one, {f"linked-{at}/x": 2000})
        os.link(one / f"linked-{at}/x", one / f"name-{at}")


def phase_of(folder, began_with):
    """The furthest step that shows on the disks since the run began."""
    sources, targets = (
        [{path.name for path in (folder / it).iterdir()} for it in each]
        for each in (SOURCES, TARGETS)
    )
    counts = sum(map(len, sources)), sum(len(names - {WORKSPACE}) for names in targets)
    if began_with is None:
        return counts
    if counts[0] < began_with[0] or any(it.startswith(ASIDE) for each in sources for it in each):
        return 3
    return 2 if counts[1] > began_with[1] else int(any(WORKSPACE in names for names in targets))


def kill(process, rng):
    """Half of the time rsync is left an orphan, and else it is killed first."""
    if rng.random() < 0.5:
        process.send_signal(signal.SIGSTOP)
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(process.pid).children(recursive=True):
                child.kill()
    process.send_signal(signal.SIGKILL)
    process.wait()


def kill_often(folder, kills, entries, cut_off=kill, seed=0):
    """Each kill comes a random moment after the run has begun to copy, to publish or to delete."""
    rng, counts = random.Random(seed), Counter(kills=0, lost=0, half_copied=0, wrong_at_the_end=0)
    sources, targets = [folder / it for it in SOURCES], [folder / it for it in TARGETS]
    while counts["kills"] < kills:
        for each in (
            path for root in (*sources, *targets) if root.exists() for path in root.iterdir()
        ):
            shutil.rmtree(each) if each.is_dir() else each.unlink()
        make_sources(folder, entries, rng)
        wanted, links = contents(*sources), hard_links(*sources)
        pictures = [picture(source) for source in sources]
        while True:
            began_with, phase = phase_of(folder, None), rng.randint(1, 3)
            process = subprocess.Popen(
                command(folder),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            if counts["kills"] < kills:
                while process.poll() is None and phase_of(folder, began_with) < phase:
                    time.sleep(0.001)
                time.sleep(rng.choice([0, 0.003, 0.02, 0.1]) * rng.random())
                if process.poll() is None:
                    cut_off(process, rng)
            if process.wait() != -signal.SIGKILL:
                break
            counts.update(
                ["kills", ("while_copying", "while_publishing", "while_deleting")[phase - 1]]
            )
            judge(sources, targets, wanted, counts)
        ended = {name: each for target in targets for name, each in picture(target).items()}
        is_right = all(each in [was.get(name) for was in pictures] for name, each in ended.items())
        is_whole = contents(*targets) == wanted and hard_links(*targets) == links
        is_once = sum(len(picture(target)) for target in targets) == len(ended)
        is_done = not process.returncode and not picture(*sources)
        counts.update(
            migrations=1, wrong_at_the_end=not (is_right and is_whole and is_once and is_done)
        )
    return counts


def judge(sources, targets, wanted, counts):
    """Each file must have its name on a source or a target, and an entry on a target be whole."""
    entries = [it for target in targets for it in target.iterdir() if it.name != WORKSPACE]
    arrived = {it.name: it.read_bytes() for it in entries if it.is_file()}
    arrived |= {f"{it.name}/{name}": each for it in entries for name, each in contents(it).items()}
    left, names = contents(*sources), {entry.name for entry in entries}
    for name, content in wanted.items():
        counts["lost"] += content not in (left.get(name), arrived.get(name))
        counts["half_copied"] += name.split("/")[0] in names and arrived.get(name) != content
