"""Erasure coding with Accumulate-Repeat-Accumulate codes."""

import importlib
from typing import TYPE_CHECKING

from ._native.engine import backend, backends
from .codec import ARADecoder, ARAEncoder, DecodePlan, RecoveryPlan
from .codes import ARACode, CauchyCode, Code
from .errors import DecodeError, Error, FormatError, PacketError
from .packets import PacketDecoder, PacketEncoder, PacketInfo, decode, encode, packet_info
from .shards import ShardInfo, join, rebuild, shard_info, split
from .streams import Gap, StreamDecoder, StreamEncoder, stream_id

__version__ = "0.1.0"

# These load on first use, so that a program which only embeds the codec starts quickly.
_LAZY_MODULES = {
    "codes.alist": ("read_alist", "write_alist"),
    "codes.ensembles": ("Ensemble", "ensemble"),
    "codes.graph": ("GraphCode",),
    "codes.loading": ("load_code",),
    "codes.matrix": ("code_from_matrix",),
    "codes.tanner": ("ParityCheckMatrix",),
    "files": ("FileReport", "FolderReport", "protect", "repair", "verify"),
    "simulation": ("SimulationPoint", "simulate"),
}

if TYPE_CHECKING:
    from .codes.alist import read_alist, write_alist
    from .codes.ensembles import Ensemble, ensemble
    from .codes.graph import GraphCode
    from .codes.loading import load_code
    from .codes.matrix import code_from_matrix
    from .codes.tanner import ParityCheckMatrix
    from .files import FileReport, FolderReport, protect, repair, verify
    from .simulation import SimulationPoint, simulate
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
    "DecodeError",
    "DecodePlan",
    "Ensemble",
    "Error",
    "FileReport",
    "FolderReport",
    "FormatError",
    "Gap",
    "GraphCode",
    "PacketDecoder",
    "PacketEncoder",
    "PacketError",
    "PacketInfo",
    "ParityCheckMatrix",
    "RecoveryPlan",
    "ShardInfo",
    "SimulationPoint",
    "StreamDecoder",
    "StreamEncoder",
    "backend",
    "backends",
    "code_from_matrix",
    "decode",
    "encode",
    "ensemble",
    "join",
    "load_code",
    "packet_info",
    "protect",
    "read_alist",
    "rebuild",
    "repair",
    "shard_info",
    "simulate",
    "split",
    "stream_id",
    "verify",
    "write_alist",
]
