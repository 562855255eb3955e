"""Send a file one way over UDP on loopback, dropping a fifth of the packets at the sender.

python examples/udp_transfer.py SOURCE TARGET
"""

import asyncio
import contextlib
import itertools
import random
import sys
from pathlib import Path

import araext

LOSS = 0.2


class Mailbox(asyncio.DatagramProtocol):
    def __init__(self) -> None:
        self.packets: asyncio.Queue[bytes] = asyncio.Queue()

    def datagram_received(self, packet: bytes, address: object) -> None:
        self.packets.put_nowait(packet)


async def receive(packets: asyncio.Queue[bytes]) -> bytes:
    decoder = araext.PacketDecoder()
    while not decoder.done:
        packet = await packets.get()
        with contextlib.suppress(araext.PacketError):  # Damaged, or not ours.
            if decoder.needed > 1:
                decoder.add(packet)
            else:  # This packet may start the solve, which would block the event loop.
                await asyncio.to_thread(decoder.add, packet)
    return decoder.result()


async def send(data: bytes, address: tuple[str, int]) -> None:
    """Nothing comes back, so send for as long as anyone may be listening."""
    loop = asyncio.get_running_loop()
    link, _ = await loop.create_datagram_endpoint(asyncio.DatagramProtocol, remote_addr=address)
    with contextlib.closing(link):
        packets = (await asyncio.to_thread(araext.PacketEncoder, data, 1200)).packets()
        while batch := await asyncio.to_thread(list, itertools.islice(packets, 256)):
            for packet in batch:
                if random.random() >= LOSS:
                    link.sendto(packet)
                await asyncio.sleep(0)  # A real sender paces itself here.


async def transfer(data: bytes) -> bytes:
    loop = asyncio.get_running_loop()
    link, mailbox = await loop.create_datagram_endpoint(Mailbox, local_addr=("127.0.0.1", 0))
    with contextlib.closing(link):
        sender = asyncio.create_task(send(data, link.get_extra_info("sockname")))
        message = await receive(mailbox.packets)
        sender.cancel()
    return message


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    source, target = map(Path, sys.argv[1:])
    print(f"received {target.write_bytes(asyncio.run(transfer(source.read_bytes()))):,} bytes")
