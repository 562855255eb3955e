"""`araext split`: spread a file over shard files."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..base.text import printable
from ..frames.messages import counted
from ..shard_files import ShardFileReport, split_file
from ..shard_files.records import first_head
from .console import standard_stream
from .numbers import Whole
from .options import NamedPath
from .shard_options import ShardOptions, Verdict, describe_object, shard_options


@click.command()
@click.argument("source", type=NamedPath(readable=False), metavar="FILE")
@click.option(
    "-k", type=Whole(), required=True, metavar="K", help="How many shard files give FILE back."
)
@click.option(
    "--min-targets",
    type=Whole(),
    metavar="N",
    help="Go on past shard files that cannot be written, while N are left.  [default: all]",
)
@click.option(
    "--segment-bytes",
    type=Whole(),
    metavar="N",
    help="The length of the parts that are coded apart.  [default: about K times 128 KiB]",
)
@shard_options("Replace shard files that exist.")
def split(common: ShardOptions, source: str, **options: Any) -> None:
    """Spread FILE over shard files, of which any K give it back.

    FILE may be - for standard input. Put each SHARD on a disk of its own.
    """
    if source != "-" and _is_sibling(source, common.paths):
        raise click.UsageError(
            f"{source} is a shard file of the object that would be replaced; "
            "FILE, which comes first, may have been left out"
        )

    def judge(report: ShardFileReport) -> Verdict:
        common.warn_of(report, report.bad)
        written = f"{counted(report.data_bytes, 'byte')} in {counted(len(report.indices), 'file')}"
        return Verdict(
            "split", [f"{printable(source)}: split; {written}; {describe_object(report)}"]
        )

    call = partial(
        split_file, standard_stream("input") if source == "-" else source, common.paths, **options
    )
    common.run(call, judge, os.path.basename(source))


def _is_sibling(source: str, paths: tuple[Path, ...]) -> bool:
    """Whether `source` is a shard file of the same object as one of `paths`."""
    head = first_head(source)
    others = (first_head(path) for path in paths)
    return bool(head and any(other and other.layout == head.layout for other in others))
