"""The field process: every hosted controller's Modbus devices."""

import asyncio

from gateway.modbus.client.field import FieldIo
from railplc.project.field import FieldPart
from railplc.runtime.site import Site


async def serve(site: Site) -> None:
    async with asyncio.TaskGroup() as group:  # It waits for every controller's safe values when cancelled.
        for hosted in site.controllers:
            part = hosted.project.part(FieldPart)
            group.create_task(FieldIo(part.devices if part else (), hosted.field).run())
        site.ready("")
