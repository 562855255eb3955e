"""Send a file one way over UDP on loopback, dropping a fifth of the packets at the sender.

python examples/udp_transfer.py SOURCE TARGET
"""

import asyncio
import contextlib
import random
import sys
from pathlib import Path

import araext

LOSS = 0.2


class Receiver(asyncio.DatagramProtocol):
    def __init__(self) -> None:
        self.decoder = araext.PacketDecoder()
        self.message = asyncio.get_running_loop().create_future()

    def datagram_received(self, packet: bytes, address: object) -> None:
        with contextlib.suppress(araext.PacketError):  # Damaged, or not ours.
            if self.decoder.add(packet):
                self.message.set_result(self.decoder.result())


async def send(data: bytes, address: tuple[str, int]) -> None:
    """Nothing comes back, so send for as long as anyone may be listening."""
    loop = asyncio.get_running_loop()
    link, _ = await loop.create_datagram_endpoint(asyncio.DatagramProtocol, remote_addr=address)
    with contextlib.closing(link):
        for packet in araext.PacketEncoder(data, packet_bytes=1200).packets():
            if random.random() >= LOSS:
                link.sendto(packet)
            await asyncio.sleep(0)  # A real sender paces itself here.


async def transfer(data: bytes) -> bytes:
    loop = asyncio.get_running_loop()
    link, receiver = await loop.create_datagram_endpoint(Receiver, local_addr=("127.0.0.1", 0))
    with contextlib.closing(link):
        sender = asyncio.create_task(send(data, link.get_extra_info("sockname")))
        await asyncio.wait([sender, receiver.message], return_when=asyncio.FIRST_COMPLETED)
        sender.cancel()
    return receiver.decoder.result()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    source, target = map(Path, sys.argv[1:])
    print(f"received {target.write_bytes(asyncio.run(transfer(source.read_bytes()))):,} bytes")
