"""`sumcolor copy`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

from .option_sets import with_option_sets
from .system_options import SystemOptions


@with_option_sets
def copy(
    sources: Annotated[
        list[str], Argument(metavar="SOURCE...", help="The folders whose entries are copied.")
    ],
    targets: Annotated[
        list[str], Option("--to", metavar="TARGET", help="A folder to copy into; may be repeated.")
    ],
    *,
    depth: Annotated[
        int,
        Option("--depth", metavar="N", help="How far below a source the entries lie."),
    ] = 1,
    keep_free: Annotated[
        str,
        Option("--keep-free", metavar="AMOUNT", help="What stays free on each disk: 5% or 20GB."),
    ] = "5%",
    delete_source: Annotated[
        bool, Option("--delete-source", help="Delete each entry once its copy is verified.")
    ] = False,
    throttle: Annotated[
        str | None,
        Option("--throttle", metavar="RATE", help="The top speed for each folder, as in 50MB/s."),
    ] = None,
    given: SystemOptions,
) -> None:
    """Copy or move the contents of folders onto other disks.

    Each entry goes whole to one target that has room for it, and gets its name there only once it
    has been read back and compared. Nothing is overwritten. The same command resumes.

    \b
    sumcolor copy /mnt/old1 /mnt/old2 --to /mnt/new1 --to /mnt/new2
    sumcolor copy /mnt/old1 /mnt/old2 --to /mnt/new1 --to /mnt/new2 --delete-source --execute
    """
    from ..migrate import Folders
    from .system_run import migrate

    folders = Folders(
        sources,
        targets,
        depth=depth,
        keep_free=keep_free,
        delete_source=delete_source,
        throttle=throttle,
    )
    migrate(folders, given, "copy")
