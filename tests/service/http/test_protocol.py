import asyncio
from unittest.mock import Mock

import pytest

from service.http.protocol import JoiningTransport

HEAD = b"HTTP/1.1 200 OK\r\n\r\n"


@pytest.mark.parametrize(
    ("then", "written"),
    [(lambda wire: wire.write(b"{}"), HEAD + b"{}"), (JoiningTransport.close, HEAD), (id, HEAD)],
    ids=["with its body", "before a close", "when no body follows"],
)
def test_a_head_is_written_once(then, written):
    socket = Mock(is_closing=lambda: False)

    async def respond():
        wire = JoiningTransport(socket)
        wire.write(HEAD)
        socket.write.assert_not_called()
        then(wire)
        await asyncio.sleep(0)

    asyncio.run(respond())
    socket.write.assert_called_once_with(written)
