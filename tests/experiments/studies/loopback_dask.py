"""A Dask scheduler or worker that can touch loopback only. Run it with a scheduler's address to get a worker."""

import asyncio
import sys

HOST = "127.0.0.1"


def refuse_other_hosts(event, arguments):
    if event in ("socket.bind", "socket.connect") and isinstance(arguments[1], tuple) and arguments[1][0] != HOST:
        raise OSError(f"Tests may use loopback only, not {arguments[1]}")


async def serve(scheduler=None):
    from distributed import Scheduler, Worker

    options = {"host": HOST, "port": 0, "dashboard": False, "dashboard_address": f"{HOST}:0"}
    if scheduler is None:
        server = Scheduler(**options)
    else:
        server = Worker(scheduler, nthreads=1, memory_limit=0, local_directory=".", **options)
    async with server:
        sys.stdout.write(f"{server.address}\n")
        sys.stdout.flush()
        await server.finished()


if __name__ == "__main__":
    sys.addaudithook(refuse_other_hosts)
    asyncio.run(serve(*sys.argv[1:]))
