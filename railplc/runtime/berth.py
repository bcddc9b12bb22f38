"""One controller within the scan's process: the clock, the shared memory and the links around its scans."""

import os
import socket
import time
from collections import deque
from collections.abc import Hashable, Mapping, Sequence
from random import SystemRandom
from typing import Any

from plc.scan.controller import Controller, Effects
from plc.scan.requests import Outcome, Request
from plc.scan.scan import SECOND, Datagram
from plc.scan.schedule import Schedule
from plc.scan.tags import QUALITY_CODES, Quality
from railplc.project.part import Link
from railplc.project.project import Project
from railplc.runtime import lines
from railplc.runtime.exchange import Exchange
from railplc.runtime.recorder import Receipt, Recorder
from railplc.storage import retain
from railplc.storage.store import Contents

_REQUESTS_PER_SCAN = 32
_PATCHES_PER_SCAN = 250
_MAX_WAITING_REQUESTS = 1024
_FIELD_START_TIME = 10 * SECOND


class Berth:
    def __init__(
        self,
        project: Project,
        stored: Contents,
        exchange: Exchange,
        recorder: Recorder,
        links: Mapping[str, Link],
    ) -> None:
        self._project, self._exchange, self._recorder, self._links = project, exchange, recorder, links
        self._letters: deque[tuple[socket.socket, lines.Letter]] = deque()
        self._controller = self._build(stored.records)
        self._powered = self._wants_power = True
        self._outputs = bytearray()
        self._inputs = exchange.inputs.read_newest()
        self._stale_inputs: bytes | None = None
        self._started = time.monotonic_ns()
        self._missed = 0
        self._history_trouble = ""
        self.schedule = Schedule(project.period, self._started)
        if project.program:
            retain.restore(self._controller, project.program, stored)

    def start(self, realtime: bool) -> None:
        self._controller.status.realtime.value = realtime
        self.schedule = Schedule(self._project.period, time.monotonic_ns())

    def scan(self, now: int) -> None:
        lateness = now - self.schedule.deadline
        self._missed += self.schedule.begin(now)
        if self._recorder.busy:
            self._recorder.push(now)
        if self._powered != self._wants_power:
            self._switch_power()
        received = [datagram for link in self._links.values() for datagram in link.receive()]
        if self._powered:
            controller = self._controller
            requests = self._due_requests(now) if self._letters else ()
            inputs = self._field_inputs(now)
            # The clock is read last, so that no message can seem to have come before it was sent.
            effects = controller.step(time.monotonic_ns(), time.time_ns(), inputs, received, requests)
            self._deliver(effects, now)
            controller.status.record(lateness, time.monotonic_ns() - now, self._missed)
        self._missed = self.schedule.end(time.monotonic_ns())

    def stop(self) -> None:
        """The field needs no image to write the safe values, so the last whole scan stays for storage."""
        self._exchange.publish_death()
        for event in self._controller.stop().events if self._powered else ():
            self._exchange.log(event)
        for link in self._links.values():
            link.close()

    def take_letter(self, line: socket.socket, letter: lines.Letter) -> None:
        match letter.content:
            case lines.Power(on):
                self._wants_power = on
            case lines.ServiceTrouble(message):
                self._controller.status.service_alarm.update(message)
            case lines.HistoryTrouble(message):
                self._history_trouble = message
            case _ if len(self._letters) < _MAX_WAITING_REQUESTS:
                self._letters.append((line, letter))
            case _:
                lines.send(line, (letter.key, Outcome(False, "the scan has too many requests waiting")))

    def take_receipt(self, receipt: Receipt) -> None:
        self._recorder.take(receipt, self._controller.scan.records)

    def _build(self, records: Mapping[str, Any]) -> Controller:
        controller = self._project.controller(records, SystemRandom())
        controller.scan.wall = time.time_ns()
        return controller

    def _switch_power(self) -> None:
        if self._powered:
            self._powered = False
            self._exchange.publish_death()
        elif not self._recorder.busy:
            before = self._controller
            self._controller = self._build(before.scan.records.under(""))
            self._controller.status.realtime.value = before.status.realtime.value
            if self._project.program:
                retain.carry_over(before, self._controller, self._project.program)
            self._controller.programs.resume_at(before.programs.time)
            self._powered = True

    def _due_requests(self, now: int) -> list[tuple[Hashable, Request]]:
        """Take as many as one scan can afford, so that no client can make it overrun."""
        requests: list[tuple[Hashable, Request]] = []
        patches = 0
        while self._letters and len(requests) < _REQUESTS_PER_SCAN and patches < _PATCHES_PER_SCAN:
            line, letter = self._letters.popleft()
            if now > letter.expires:
                lines.send(line, (letter.key, Outcome(False, "the scan did not come to it in time")))
            elif isinstance(letter.content, Request):
                requests.append(((line, letter.key), letter.content))
                patches += len(getattr(letter.content, "patches", ()))
        return requests

    def _field_inputs(self, now: int) -> bytes | None:
        board = self._exchange.inputs
        if not board.size:
            return None
        if self._inputs is None or self._inputs.number != board.newest:
            self._inputs = board.read(board.newest) or self._inputs
        alarm = self._controller.status.field_alarm
        if self._inputs and self._exchange.is_fresh(self._inputs):
            self._stale_inputs = None
            alarm.update("")
            return self._inputs.data
        if self._inputs is None and now - self._started < _FIELD_START_TIME:
            return None
        alarm.update("the field process is silent, so every input has its safe value")
        self._stale_inputs = self._stale_inputs or self._make_stale_inputs()
        return self._stale_inputs

    def _make_stale_inputs(self) -> bytes:
        description = self._exchange.description
        inputs = self._controller.memory[description.inputs]
        for tag in description.tags:
            if tag.stamp_offset is not None:
                inputs[tag.quality_offset] = QUALITY_CODES[Quality.STALE]
                if tag.safe and not tag.output:
                    inputs[tag.offset : tag.end] = tag.safe
        return bytes(inputs)

    def _deliver(self, effects: Effects, now: int) -> None:
        """The image goes out before the answers, so that whoever hears one can already see its effect."""
        controller, exchange, recorder = self._controller, self._exchange, self._recorder
        exchange.publish(controller.memory, controller.scans, controller.scan.wall)
        if (outputs := controller.memory[exchange.description.outputs]) != self._outputs:
            self._outputs = outputs
            os.eventfd_write(exchange.outputs_changed, 1)
        self._send(effects.datagrams)
        if effects.records:
            recorder.add(effects.records)
            recorder.push(now)
        controller.scan.records.failure = recorder.failure
        controller.status.storage_alarm.update(recorder.failure or self._history_trouble)
        for event in effects.events:
            exchange.log(event)
        for address, outcome in effects.answers:
            assert isinstance(address, tuple)
            lines.send(address[0], (address[1], outcome))

    def _send(self, datagrams: Sequence[Datagram]) -> None:
        for datagram in datagrams:
            if link := self._links.get(datagram.link):
                link.send(datagram)


class WorkerLink:
    """The scan's end of the line to a worker."""

    def __init__(self, name: str, line: socket.socket) -> None:
        self._name, self._line = name, line

    def receive(self) -> Sequence[Datagram]:
        return [Datagram(self._name, packet) for packet in lines.receive_packets(self._line, 16)]

    def send(self, datagram: Datagram) -> None:
        lines.send_packet(self._line, datagram.payload)

    def close(self) -> None:
        self._line.close()
