"""Making folders, and describing them without the code under test."""

import os
import random
import stat
from pathlib import Path


def fill(folder, files):
    """`files` has a file's bytes or its size by its path. A path that ends in / is a folder."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        path = Path(folder, os.fsdecode(name))
        if os.fsdecode(name).endswith("/"):
            path.mkdir(parents=True, exist_ok=True)
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        is_size = isinstance(content, int)
        path.write_bytes(random.Random(name).randbytes(content) if is_size else content)
        os.utime(path, ns=(0, random.Random(name).randrange(10**18, 15 * 10**17)))


def paths_in(folder):
    return [Path(top, name) for top, folders, files in os.walk(folder) for name in folders + files]


def picture(*folders):
    """All that a copy must keep of each item in these folders, by its path below them."""
    found = {}
    for folder in folders:
        for path in paths_in(folder):
            item = path.lstat()
            content = path.read_bytes() if stat.S_ISREG(item.st_mode) else None
            names = os.listxattr(path, follow_symlinks=False)
            found[str(path.relative_to(folder))] = (
                path.readlink() if path.is_symlink() else content,
                *(item.st_mode, item.st_uid, item.st_gid, item.st_mtime_ns),
                {name: os.getxattr(path, name, follow_symlinks=False) for name in names},
            )
    return found


def contents(*folders):
    return {name: each[0] for name, each in picture(*folders).items() if each[0] is not None}


def hard_links(*folders):
    """The sets of paths that are one file."""
    names = {}
    for folder in folders:
        for path in paths_in(folder):
            if not stat.S_ISDIR((item := path.lstat()).st_mode):
                key = item.st_dev, item.st_ino
                names.setdefault(key, set()).add(str(path.relative_to(folder)))
    return {frozenset(each) for each in names.values() if len(each) > 1}
