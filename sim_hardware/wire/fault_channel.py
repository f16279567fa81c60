"""The simulator's side channel: the truth, and faults to inject, over HTTP on loopback."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager

from aiohttp import web

from controller.plant.catalogues import translations_of
from sim_hardware.cabinet.faults import Faults, UnknownFault
from sim_hardware.cabinet.line import LineFaults
from sim_hardware.cabinet.world import World

HOST = "127.0.0.1"


class FaultChannel:
    def __init__(self, world: World, catch_up: Callable[[], None]) -> None:
        self._world = world
        self._catch_up = catch_up
        # Read now, because the emulators could not answer meanwhile.
        self._catalogues = {
            name: translations_of(type(each.physics)).as_json() for name, each in world.harnesses.items()
        }

    @asynccontextmanager
    async def serving(self, port: int) -> AsyncIterator[None]:
        application = web.Application(middlewares=[self._guard], client_max_size=1024)
        application.add_routes(
            [
                web.get("/machines", self._machines),
                web.get("/machines/{machine}", self._truth),
                web.get("/machines/{machine}/faults", self._known_faults),
                web.get("/machines/{machine}/translations", self._translations),
                web.put("/machines/{machine}/faults/{fault}", self._inject),
                web.delete("/machines/{machine}/faults/{fault}", self._remove),
            ]
        )
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0.5)
        await runner.setup()
        try:
            await web.TCPSite(runner, HOST, port).start()
            yield
        finally:
            await runner.cleanup()

    @web.middleware
    async def _guard(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        # A web page could otherwise reach us by pointing its own host name at loopback.
        if request.url.host not in (HOST, "localhost"):
            return web.json_response({"error": f"Address the simulator as {HOST} or localhost"}, status=403)
        machine, known = request.match_info.get("machine"), self._world.operators
        if machine is not None and machine not in known:
            return web.json_response({"error": f"No machine {machine!r}. There are {', '.join(known)}"}, status=404)
        self._catch_up()
        try:
            return await handler(request)
        except UnknownFault as error:
            return web.json_response({"error": str(error)}, status=404)

    async def _machines(self, request: web.Request) -> web.Response:
        return web.json_response(list(self._world.operators))

    async def _truth(self, request: web.Request) -> web.Response:
        return web.json_response(self._world.hardware_of(request.match_info["machine"]).truth())

    async def _known_faults(self, request: web.Request) -> web.Response:
        return web.json_response(self._faults(request).known)

    async def _translations(self, request: web.Request) -> web.Response:
        return web.json_response(text=self._catalogues.get(request.match_info["machine"], "{}"))

    async def _inject(self, request: web.Request) -> web.Response:
        self._faults(request).inject(request.match_info["fault"])
        return await self._truth(request)

    async def _remove(self, request: web.Request) -> web.Response:
        self._faults(request).remove(request.match_info["fault"])
        return await self._truth(request)

    def _faults(self, request: web.Request) -> Faults | LineFaults:
        return self._world.faults_of(request.match_info["machine"])
