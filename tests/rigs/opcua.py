"""A small controller with one of everything, and the real OPC UA server in the test's own event loop."""

import asyncio
import contextlib
from collections import defaultdict
from enum import StrEnum, auto
from functools import cache

from asyncua import Client, ua
from asyncua.crypto.security_policies import SecurityPolicyBasic256Sha256
from cryptography.hazmat.primitives.serialization import Encoding

from ladder import types as iec
from opcua_model.model.information import InformationModel
from opcua_model.server.listener import Server
from opcua_model.server.security import Security
from opcua_model.trust import TrustList
from plc.scan.chart import Chart
from plc.scan.controller import Controller
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.lists import ListOf
from plc.scan.points import Point
from plc.scan.requests import Refused
from plc.scan.scan import MILLISECOND
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring
from railplc.history.historian import Historian
from railplc.history.reader import History
from railplc.history.writer import HistoryWriter
from railplc.security.certificates import self_signed
from tests.rigs.local import LocalAccess
from tests.rigs.users import PASSWORD

TYPES, OWN = 2, 3
PATIENCE = 30

ASPECT = iec.Enumeration.of("Aspect", ["red", "yellow", "green"])
SPARSE = iec.Enumeration("Gear", (("reverse", -1), ("low", 5), ("high", 20)), iec.SINT)
AXLE = iec.Structure.of("Axle", Load=iec.REAL, Hot=iec.BOOL)
WAGON = iec.Structure.of(
    "Wagon", Name=iec.String.of(10), Axles=iec.Array.of(AXLE, (1, 2)), Signal=ASPECT, Due=iec.TIME
)
UNIT = iec.Structure.of("BenchUnit", Id=iec.String.of(10), Reversed=iec.BOOL, Length=iec.REAL)
CONSIST = iec.Structure.of("BenchConsist", Checksum=iec.UDINT, Units=ListOf.holding("BenchUnits", UNIT, 8))

OUTPUTS = {
    **{kind.name.lower(): kind for kind in vars(iec).values() if isinstance(kind, iec.Elementary)},
    "text": iec.String.of(8),
    "percent": iec.Subrange.of("Percent", iec.INT, 0, 100),
    "aspect": ASPECT,
    "gear": SPARSE,
    "row": iec.Array.of(iec.INT, (1, 4)),
    "bytes": iec.Array.of(iec.BYTE, (0, 1)),
    "grid": iec.Array.of(iec.INT, (0, 1), (0, 2)),
    "nested": iec.Array.of(iec.Array.of(iec.DINT, (0, 1)), (0, 1)),
    "wagon": WAGON,
    "axles": iec.Array.of(AXLE, (0, 1)),
}


class State(StrEnum):
    SHUT = auto()
    OPEN = auto()


CHART = Chart("Door", State, [(State.SHUT, State.OPEN, "asked"), (State.OPEN, State.SHUT, "at_once")])


class Door(SafetyFunction):
    """It is open for just one scan."""

    def __init__(self, wiring):
        super().__init__(wiring.scope("Doors.left", "Door", description="A door"))
        self.machine = self.scope.machine(CHART, self)
        self.jammed = self.scope.alarm("Jammed", "It does not move")
        self.value = self.scope.tag("Value", CONSIST, "Units")
        self.wanted = False
        parameters = Parameter("width", OUTPUTS["percent"], "How far"), Parameter("why", iec.STRING, "", "")
        self.scope.command("Open", self._open, "Open it", *parameters)

    def _open(self, caller, width, why):
        if self.jammed.message:
            raise Refused("it is jammed")
        self.wanted = True

    def asked(self):
        wanted, self.wanted = self.wanted, False
        return wanted

    def at_once(self):
        return True

    def step(self):
        self.machine.step()


def bench_controller(name="bench"):
    points = [Point(f"Io.{tag}", kind, output=True) for tag, kind in OUTPUTS.items()]
    points.append(Point("Io.volts", iec.LREAL, unit="V", span=(0, 50), description="The line's voltage"))
    wiring = Wiring(name, 10 * MILLISECOND, points)
    Door(wiring)
    controller = Controller(wiring)
    for point in points:
        controller.cell(point.name).quality = Quality.GOOD
    return controller


@cache
def identity(name):
    return self_signed(name, [])


def save_identity(name, folder):
    """Return the paths of a client's certificate and key."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}-key.pem"
    certificate.write_bytes(identity(name).certificate.public_bytes(Encoding.PEM))
    key.write_bytes(identity(name).key_bytes)
    return certificate, key


class Bench:
    def __init__(self, folder, controllers, users, *, local=True, advertised=None):
        self.folder, self.users, self.trust = folder, users, TrustList(folder / "pki")
        self.accesses = [LocalAccess(controller) for controller in controllers]
        self.access, self.controller = self.accesses[0], controllers[0]
        self.door = next(iter(self.controller.functions), None)
        self._historians, histories = [], []
        for access in self.accesses:
            (state := folder / access.description.name).mkdir()
            histories.append(History(state, {"Io.volts", "Io.wagon"}.__contains__))
            self._historians.append(Historian(access, HistoryWriter(state, 10**7), histories[-1].keeps))
        own = identity("server")
        self.model = InformationModel(own.uri, list(zip(self.accesses, histories, strict=True)))
        security = Security("bench", own.uri, *own, self.trust, users, local, local)
        self._server = Server(self.model, security, advertised)
        self.subscriptions = self._server._services.subscriptions.all
        self._clients = []

    async def start(self):
        ready = asyncio.get_running_loop().create_future()
        self._serving = asyncio.create_task(self._server.serve("127.0.0.1", 0, ready.set_result))
        self.port = await ready
        self.url = f"opc.tcp://127.0.0.1:{self.port}"
        return self

    async def stop(self):
        for client in self._clients:
            with contextlib.suppress(Exception):
                await client.disconnect()
        self._serving.cancel()
        await asyncio.wait([self._serving])
        for historian in self._historians:
            historian.writer.close()

    async def client(
        self, user=None, password=PASSWORD, certificate=None, policy=SecurityPolicyBasic256Sha256
    ):
        client = Client(self.url, timeout=PATIENCE, watchdog_intervall=3600)
        if user:
            client.set_user(user)
            client.set_password(password)
        if certificate:
            client.application_uri = identity(certificate).uri
            await client.set_security(policy, *save_identity(certificate, self.folder))
        return client

    async def connect(self, *arguments, **options):
        client = await self.client(*arguments, **options)
        await client.connect()
        self._clients.append(client)
        return client

    def set(self, tag, value=None, quality=None):
        cell = self.controller.cell(tag)
        if value is not None:
            cell.value = value
        if quality:
            cell.quality = quality
        self.access.scan()

    def record(self):
        for historian in self._historians:
            historian.gather_events()
            historian.gather_values()
            historian.write()
            assert not historian.failure


def node(client, name, index=OWN):
    return client.get_node(ua.NodeId(name, index))


async def data_value(client, name):
    return await node(client, name).read_data_value(raise_on_bad_status=False)


class Inbox:
    """A subscription's handler."""

    def __init__(self):
        self.queue = asyncio.Queue()

    def datachange_notification(self, node, value, data):
        self.queue.put_nowait(data.monitored_item.Value)

    def event_notification(self, event):
        self.queue.put_nowait(event)

    def status_change_notification(self, status):
        pass

    async def next(self, wanted=lambda _: True):
        async with asyncio.timeout(PATIENCE):
            while not wanted(received := await self.queue.get()):
                pass
        return received


async def until(condition):
    async with asyncio.timeout(PATIENCE):
        while not await condition():
            await asyncio.sleep(0.02)


class Wire:
    """A subscription with every parameter in the test's hands, and every message kept."""

    def __init__(self, client):
        self._client, self._labels = client, []
        self.received, self.messages = defaultdict(list), []

    @classmethod
    async def open(cls, client, most=0, enabled=True):
        wire = cls(client)
        parameters = ua.CreateSubscriptionParameters(10, 10_000, 100, most, enabled)
        wire.id = (await client.uaclient.create_subscription(parameters, wire._take)).SubscriptionId
        return wire

    async def monitor(
        self,
        name,
        label=None,
        interval=0,
        size=100,
        filter=None,
        discard_oldest=True,
        mode=ua.MonitoringMode.Reporting,
    ):
        self._labels.append(label or name)
        attribute = (
            ua.AttributeIds.EventNotifier if isinstance(filter, ua.EventFilter) else ua.AttributeIds.Value
        )
        request = ua.MonitoredItemCreateRequest(
            ua.ReadValueId(ua.NodeId(name, OWN if isinstance(name, str) else 0), attribute),
            mode,
            ua.MonitoringParameters(len(self._labels) - 1, interval, filter, size, discard_oldest),
        )
        parameters = ua.CreateMonitoredItemsParameters(self.id, ua.TimestampsToReturn.Both, [request])
        return (await self._client.uaclient.create_monitored_items(parameters))[0]

    async def set_mode(self, item, mode):
        await self._client.uaclient.set_monitoring_mode(
            ua.SetMonitoringModeParameters(self.id, mode, [item.MonitoredItemId])
        )

    def values(self, label):
        return [value.Value.Value for value in self.received[label]]

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE):
            while not condition():
                await asyncio.sleep(0.005)

    def _take(self, result):
        if data := result.NotificationMessage.NotificationData:
            self.messages.append(result)
        for notification in data or ():
            for change in getattr(notification, "MonitoredItems", ()):
                self.received[self._labels[change.ClientHandle]].append(change.Value)
            for event in getattr(notification, "Events", ()):
                self.received[self._labels[event.ClientHandle]].append([f.Value for f in event.EventFields])


def field(path):
    names = [ua.QualifiedName(name) for name in path.split("/") if name]
    attribute = ua.AttributeIds.Value if path else ua.AttributeIds.NodeId
    return ua.SimpleAttributeOperand(ua.NodeId(ua.ObjectIds.BaseEventType), names, attribute)


def event_filter(*paths, where=()):
    """Each row of `where` is an operator's name and its operands."""
    elements = [ua.ContentFilterElement(ua.FilterOperator[name], operands) for name, *operands in where]
    return ua.EventFilter(list(map(field, paths)), ua.ContentFilter(elements))


def literal(value):
    return ua.LiteralOperand(ua.Variant(value))


async def call(client, owner, method, *arguments):
    """Return the whole result, whatever its status."""
    ids = [ua.NodeId(name, OWN) if isinstance(name, str) else ua.NodeId(name) for name in (owner, method)]
    return (await client.uaclient.call([ua.CallMethodRequest(*ids, list(arguments))]))[0]
