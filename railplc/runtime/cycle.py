"""One controller on the real clock: the shared memory, the links and the storage around its scans."""

import os
import socket
import time
from collections.abc import Mapping
from random import SystemRandom

from plc.scan.controller import NO_EFFECTS, Effects
from plc.scan.scan import Datagram
from plc.scan.schedule import Schedule
from railplc.project.part import Link
from railplc.project.project import Project
from railplc.runtime import pipes
from railplc.runtime.exchange import Exchange
from railplc.runtime.field_inputs import FieldInputs
from railplc.runtime.inbox import Inbox, Sender, send_answers
from railplc.runtime.recorder import Receipt, Recorder
from railplc.storage import retain
from railplc.storage.store import Contents


class Cycle:
    """`scan` runs with cold caches, where a call costs microseconds. So it asks before it calls."""

    def __init__(
        self,
        project: Project,
        stored: Contents,
        exchange: Exchange,
        recorder: Recorder,
        links: Mapping[str, Link],
    ) -> None:
        self._project, self._exchange, self._recorder, self._links = project, exchange, recorder, links
        self._inbox = Inbox()
        self._powered = self._wants_power = True
        self._output_part = exchange.description.outputs
        self._outputs = bytearray()
        self._missed = 0
        self._timing: tuple[int, int, int] | None = None
        """The last scan's lateness, duration and missed deadlines, until `prepare` records them."""
        self._service_trouble = self._history_trouble = ""
        self._stored = stored
        self.schedule = Schedule(project.period, time.monotonic_ns())
        self._build()

    def start(self, realtime: bool) -> None:
        self._controller.status.realtime.value = realtime
        self.schedule = Schedule(self._project.period, time.monotonic_ns())

    def prepare(self) -> None:
        """Put the last scan's timing into the image, which the next one will publish."""
        if timing := self._timing:
            self._timing = None
            self._controller.status.record(*timing)

    def scan(self, now: int) -> None:
        schedule = self.schedule
        lateness = now - schedule.deadline
        if lateness >= schedule.period:
            self._missed += schedule.begin(now)
        if self._recorder.busy:
            self._push_records(now)
        if self._powered != self._wants_power:
            self._restart()
        received = self._receive() if self._links else ()
        if self._powered:
            controller = self._controller
            requests = self._inbox.take(now) if self._inbox.waiting else ()
            inputs = self._field.at(now) if self._field else None
            # The clock is read last, so that no message can seem to have come before it was sent.
            effects = controller.step(time.monotonic_ns(), time.time_ns(), inputs, received, requests)
            # The image goes out before the answers, so that whoever hears one can already see its effect.
            self._publish(now)
            if effects is not NO_EFFECTS:
                self._deliver(effects, now)
        end = time.monotonic_ns()
        self._timing = (lateness, end - now, self._missed) if self._powered else None
        self._missed = schedule.end(end)

    def stop(self) -> None:
        """The field needs no image to write the safe values, so the last whole scan stays for storage."""
        self._exchange.publish_death()
        self._recorder.flush()
        for event in self._controller.stop().events if self._powered else ():
            self._exchange.log(event)
        for link in self._links.values():
            link.close()

    def take_letter(self, pipe: socket.socket, letter: pipes.Letter) -> None:
        match letter.content:
            case pipes.Power(on):
                self._wants_power = on
                if not on:
                    self._powered = False
                    self._exchange.publish_death()
            case pipes.ServiceTrouble(message):
                self._service_trouble = message
                self._controller.status.service_alarm.update(message)
            case pipes.HistoryTrouble(message):
                self._history_trouble = message
                self._show_storage()
            case request:
                self._inbox.put(Sender(pipe, letter.key), letter.expires, request)

    def take_receipt(self, receipt: Receipt) -> None:
        self._recorder.take(receipt, self._controller.scan.records)
        self._show_storage()

    def _build(self) -> None:
        self._controller = controller = self._project.controller(self._stored.records, SystemRandom())
        controller.scan.wall = time.time_ns()
        if self._project.program:
            retain.restore(controller, self._project.program, self._stored)
        controller.status.service_alarm.update(self._service_trouble)
        has_points = self._exchange.inputs.size > 0
        self._field = FieldInputs(self._exchange, controller, time.monotonic_ns()) if has_points else None
        self._show_storage()

    def _restart(self) -> None:
        """Start again from what storage holds, which is known without a read once every record is there."""
        if self._recorder.busy:
            return
        before = self._controller
        retained = retain.Retainer(self._project.program, before.description).changes(before.snapshot())
        self._stored = Contents(before.scan.records.under(""), {**self._stored.variables, **retained})
        self._build()
        self._controller.status.realtime.value = before.status.realtime.value
        self._controller.programs.resume_at(before.programs.time)
        self._powered = True

    def _receive(self) -> list[Datagram]:
        return [datagram for link in self._links.values() for datagram in link.receive()]

    def _publish(self, began: int) -> None:
        controller = self._controller
        self._exchange.publish(controller.memory, controller.scans, controller.scan.wall, began)
        if (outputs := controller.memory[self._output_part]) != self._outputs:
            self._outputs = outputs
            os.eventfd_write(self._exchange.outputs_changed, 1)

    def _deliver(self, effects: Effects, now: int) -> None:
        for datagram in effects.datagrams:
            if link := self._links.get(datagram.link):
                link.send(datagram)
        if effects.records:
            self._recorder.add(effects.records)
            self._push_records(now)
        for event in effects.events:
            self._exchange.log(event)
        send_answers(effects.answers)

    def _push_records(self, now: int) -> None:
        self._recorder.push(now)
        self._show_storage()

    def _show_storage(self) -> None:
        controller, failure = self._controller, self._recorder.failure
        controller.scan.records.failure = failure
        controller.status.storage_alarm.update(failure or self._history_trouble)
