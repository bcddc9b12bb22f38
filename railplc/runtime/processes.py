"""Which processes a set of controllers needs, and what each is given."""

import contextlib
import importlib
import os
import socket
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from plc.endpoint import Endpoint
from plc.scan.controller import Controller
from plc.scan.scan import LONG_AGO
from railplc.project import modbus
from railplc.project.part import Link, Worker
from railplc.project.project import Project
from railplc.runtime import pipes, realtime
from railplc.runtime.access import RequestPipe, SharedAccess, SharedFieldAccess
from railplc.runtime.child import Child, Ready, run_until_terminated
from railplc.runtime.cycle import Cycle
from railplc.runtime.exchange import Exchange
from railplc.runtime.recorder import Recorder
from railplc.runtime.scanning import ScanLoop
from railplc.runtime.site import Hosted, Service, Site
from railplc.services import storage
from railplc.storage.folder import StateFolder

_FIELD_NICENESS = -10


class Processes:
    """Makes the shared memory and the pipes, and the children that will use them. Starts nothing."""

    def __init__(
        self,
        projects: Sequence[tuple[Project, Path]],
        folders: Sequence[StateFolder],
        endpoints: Mapping[str, Endpoint],
        extra: Mapping[str, Service],
    ) -> None:
        self._stored = [folder.read() for folder in folders]
        self._endpoints = dict(endpoints)
        self._request_pipes: list[socket.socket] = []
        self._ends: list[socket.socket] = []
        self.pipe = RequestPipe(self._new_request_pipe())
        self.exchanges = [_exchange(project) for project, _ in projects]
        self.controllers = [
            Hosted(project, state, SharedAccess(exchange, self.pipe, index), SharedFieldAccess(exchange))
            for index, ((project, state), exchange) in enumerate(zip(projects, self.exchanges, strict=True))
        ]
        self._record_pipe, storage_end = self._new_pipe()
        self._worker_links: list[dict[str, Link]] = [{} for _ in projects]

        storing = partial(storage.serve, folders=folders, pipe=storage_end)
        keeping = storing, _lazily("control"), _lazily("history")
        self.scan = Child("scan", self._scan)
        self.services = [self._service(name, service) for name, service in extra.items()]
        self.services.append(self._service("storage", *keeping, has_last_duty=True))
        if any(exchange.inputs.size for exchange in self.exchanges):
            self.services.append(self._service("field", _field, has_last_duty=True))
        if workers := self._workers():
            self.services.append(self._service("workers", *workers))
        servers = list(endpoints)
        if "modbus" not in servers and projects[0][0].sections(modbus.Sections).modbus.serial:
            servers.append("modbus")
        self.services += [self._service(name, _lazily(name)) for name in servers]

    def keep_ports(self) -> None:
        """Have a server whose port the system chose come back on that port, where its clients expect it."""
        for child in self.services:
            endpoint = self._endpoints.get(child.name)
            if endpoint and not endpoint.port and child.ready:
                served = Endpoint.parse(child.ready.rpartition("://")[2])
                self._endpoints[child.name] = endpoint._replace(port=served.port)

    def close(self) -> None:
        for end in self._ends:
            end.close()
        for exchange in self.exchanges:
            os.close(exchange.outputs_changed)

    def _new_pipe(self) -> tuple[socket.socket, socket.socket]:
        ends = pipes.make_pipe()
        self._ends += ends
        return ends

    def _new_request_pipe(self) -> socket.socket:
        scan_end, other_end = self._new_pipe()
        self._request_pipes.append(scan_end)
        return other_end

    def _workers(self) -> list[Service]:
        services: list[Service] = []
        for hosted, links in zip(self.controllers, self._worker_links, strict=True):
            for part in hosted.project.parts:
                for name, worker in part.workers().items():
                    scan_end, worker_end = self._new_pipe()
                    links[name] = pipes.WorkerLink(name, scan_end)
                    services.append(partial(_work, worker, worker_end))
        return services

    def _service(self, name: str, *services: Service, has_last_duty: bool = False) -> Child:
        pipe = self._new_request_pipe()

        def main(ready: Ready) -> None:
            self.pipe.socket = pipe
            addresses: list[str] = []

            def one_ready(address: str = "") -> None:
                addresses.append(address)
                if len(addresses) == len(services):
                    ready("".join(addresses))

            async def serve(service: Service) -> None:
                await service(Site(self.controllers, self._endpoints.get(name), one_ready))

            run_until_terminated(*map(serve, services))

        return Child(name, main, has_last_duty=has_last_duty)

    def _scan(self, ready: Ready) -> None:
        projects = [hosted.project for hosted in self.controllers]
        if wants_realtime := all(project.settings.realtime for project in projects):
            realtime.claim_memory()
        cycles = []
        for index, project in enumerate(projects):
            links = {name: link for part in project.parts for name, link in part.open_links().items()}
            links |= self._worker_links[index]
            recorder = Recorder(self._record_pipe, index)
            cycles.append(Cycle(project, self._stored[index], self.exchanges[index], recorder, links))
        watchdog = max(project.settings.watchdog for project in projects)
        ScanLoop(cycles, self._request_pipes, self._record_pipe).run(wants_realtime, watchdog, ready)


def _exchange(project: Project) -> Exchange:
    controller = Controller(project.wire().wiring, project.program, watchdog=None)
    exchange = Exchange(controller.description, project.silence)
    exchange.publish(controller.memory, 0, 0, began=LONG_AGO)
    return exchange


def _lazily(name: str) -> Service:
    """Import a service in its own process, so that no other pays for its libraries."""

    async def serve(site: Site) -> None:
        await importlib.import_module(f"railplc.services.{name}").serve(site)

    return serve


async def _field(site: Site) -> None:
    with contextlib.suppress(OSError):
        os.nice(_FIELD_NICENESS)
    await _lazily("field")(site)


async def _work(worker: Worker, pipe: socket.socket, site: Site) -> None:
    site.ready("")
    await worker(pipe)
