"""Erasure coding with Accumulate-Repeat-Accumulate codes.

To send a message as packets: `encode`, `encode_array`, `decode`, `PacketEncoder`, `PacketDecoder`.
To receive many messages on one link: `Reassembler`.
To send endless data or live datagrams: `StreamEncoder`, `StreamDecoder`.
To store data as any `k` of `n` shards: `split`, `join`, `rebuild`.
To do that with files of any size: `split_file`, `join_file`, `open_shard_files`, `scrub_files`.
To code arrays with your own framing: `ARACode` or `CauchyCode`, `ARAEncoder`, `ARADecoder`.
To guard files and folders: `protect`, `verify`, `repair`.
To study the paper's codes: `ensemble`, `design`, `optimize`, `read_matrix`, `simulate`.
To code bits with those: `ARAEncoder.encode_bits`, `ARADecoder.decode_bits`.
To design a code for a length and a failure rate: `optimize_code`, `operating_point`.
"""

import importlib
from typing import TYPE_CHECKING

from ._native import is_in_command
from ._native.backends import backends
from ._native.engine import backend
from .errors import CodeWarning, DecodeError, Error, FileWarning, FormatError, PacketError

__version__ = "0.4.0"

# These load on first use, so that a program which only embeds the codec starts quickly. One
# that only passes bytes to packets, shards and streams never imports numpy.
_LAZY_MODULES = {
    "codec": ("ARADecoder", "ARAEncoder", "DecodePlan", "DecodedBits", "RecoveryPlan"),
    "codes": ("ARACode", "CauchyCode", "Code"),
    "codes.ensembles": ("Ensemble", "design", "ensemble", "optimize"),
    "codes.protographs": ("lift_protograph", "protograph_threshold"),
    "codes.graph": ("GraphCode",),
    "codes.loading": ("load_code",),
    "codes.matrix": ("code_from_matrix", "lift"),
    "codes.matrix_files": ("read_alist", "read_matrix", "write_alist"),
    "codes.tanner": ("ParityCheckMatrix",),
    "files": ("FileReport", "FolderReport", "protect", "repair", "verify"),
    "packets": (
        "PacketDecoder",
        "PacketEncoder",
        "PacketInfo",
        "decode",
        "encode",
        "encode_array",
        "packet_info",
    ),
    "packets.reassembler": ("Reassembler", "ReassemblerStats"),
    "shard_files": (
        "ShardFileReport",
        "join_file",
        "rebuild_files",
        "scrub_files",
        "split_file",
    ),
    "shard_files.opened": ("open_shard_files",),
    "shards": ("ShardInfo", "join", "rebuild", "shard_info", "split"),
    "search": ("optimize_code",),
    "simulation": (
        "ErasureBounds",
        "SimulationPoint",
        "erasure_bounds",
        "operating_point",
        "simulate",
    ),
    "streams": ("Gap", "Piece", "StreamDecoder", "StreamEncoder", "StreamStats", "stream_id"),
}

# Packets and shards load at once, since a program may first use them in a finalizer, when Python
# can import nothing any more. The command has no such finalizer, and starts sooner without them.
if TYPE_CHECKING or not is_in_command():
    from .packets import (
        PacketDecoder,
        PacketEncoder,
        PacketInfo,
        decode,
        encode,
        encode_array,
        packet_info,
    )
    from .shards import ShardInfo, join, rebuild, shard_info, split

if TYPE_CHECKING:
    from .codec import ARADecoder, ARAEncoder, DecodedBits, DecodePlan, RecoveryPlan
    from .codes import ARACode, CauchyCode, Code
    from .codes.ensembles import Ensemble, design, ensemble, optimize
    from .codes.graph import GraphCode
    from .codes.loading import load_code
    from .codes.matrix import code_from_matrix, lift
    from .codes.matrix_files import read_alist, read_matrix, write_alist
    from .codes.protographs import lift_protograph, protograph_threshold
    from .codes.tanner import ParityCheckMatrix
    from .files import FileReport, FolderReport, protect, repair, verify
    from .packets.reassembler import Reassembler, ReassemblerStats
    from .search import optimize_code
    from .shard_files import (
        ShardFileReport,
        join_file,
        rebuild_files,
        scrub_files,
        split_file,
    )
    from .shard_files.opened import open_shard_files
    from .simulation import (
        ErasureBounds,
        SimulationPoint,
        erasure_bounds,
        operating_point,
        simulate,
    )
    from .streams import Gap, Piece, StreamDecoder, StreamEncoder, StreamStats, stream_id
else:

    def __getattr__(name: str) -> object:
        for module, names in _LAZY_MODULES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


__all__ = [
    "ARACode",
    "ARADecoder",
    "ARAEncoder",
    "CauchyCode",
    "Code",
    "CodeWarning",
    "DecodeError",
    "DecodePlan",
    "DecodedBits",
    "Ensemble",
    "ErasureBounds",
    "Error",
    "FileReport",
    "FileWarning",
    "FolderReport",
    "FormatError",
    "Gap",
    "GraphCode",
    "PacketDecoder",
    "PacketEncoder",
    "PacketError",
    "PacketInfo",
    "ParityCheckMatrix",
    "Piece",
    "Reassembler",
    "ReassemblerStats",
    "RecoveryPlan",
    "ShardFileReport",
    "ShardInfo",
    "SimulationPoint",
    "StreamDecoder",
    "StreamEncoder",
    "StreamStats",
    "backend",
    "backends",
    "code_from_matrix",
    "decode",
    "design",
    "encode",
    "encode_array",
    "ensemble",
    "erasure_bounds",
    "join",
    "join_file",
    "lift",
    "lift_protograph",
    "load_code",
    "open_shard_files",
    "operating_point",
    "optimize",
    "optimize_code",
    "packet_info",
    "protect",
    "protograph_threshold",
    "read_alist",
    "read_matrix",
    "rebuild",
    "rebuild_files",
    "repair",
    "scrub_files",
    "shard_info",
    "simulate",
    "split",
    "split_file",
    "stream_id",
    "verify",
    "write_alist",
]
