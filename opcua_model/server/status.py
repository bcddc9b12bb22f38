"""What the Server object says of this server."""

from collections.abc import Callable, Sized
from dataclasses import fields
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from asyncua import ua

from opcua_model.model.information import InformationModel
from opcua_model.names import PRODUCT_URI
from opcua_model.samples import Computed, Constant
from opcua_model.server import limits
from opcua_model.space import Ids

_LIMITS = {
    "MaxSessions": limits.MAX_SESSIONS,
    "MaxSubscriptions": limits.MAX_SUBSCRIPTIONS,
    "MaxSubscriptionsPerSession": limits.MAX_SUBSCRIPTIONS_OF_SESSION,
    "MaxMonitoredItems": limits.MAX_MONITORED_ITEMS,
    "MaxMonitoredItemsQueueSize": limits.MAX_QUEUE,
    "OperationLimits_MaxNodesPerRead": limits.MAX_OPERATIONS,
    "OperationLimits_MaxNodesPerBrowse": limits.MAX_OPERATIONS,
    "OperationLimits_MaxNodesPerRegisterNodes": limits.MAX_OPERATIONS,
    "OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds": limits.MAX_OPERATIONS,
    "OperationLimits_MaxMonitoredItemsPerCall": limits.MAX_OPERATIONS,
    "OperationLimits_MaxNodesPerWrite": limits.MAX_WRITES,
    "OperationLimits_MaxNodesPerMethodCall": limits.MAX_CALLS,
    "OperationLimits_MaxNodesPerHistoryReadData": limits.MAX_HISTORY_NODES,
    "OperationLimits_MaxNodesPerHistoryReadEvents": limits.MAX_HISTORY_NODES,
}
_HEALTHY, _NO_DATA = 255, 1
"""ServiceLevels. The second tells a redundant client to look elsewhere."""


def show_status(model: InformationModel, sessions: Sized, subscriptions: Sized) -> None:
    space, started = model.space, datetime.now(UTC)
    build = ua.BuildInfo(
        PRODUCT_URI, "railplc", "railplc", version("railplc"), version("railplc"), ua.get_win_epoch()
    )

    def fix(name: str, value: Any, kind: Any = None) -> None:
        space.standard(getattr(Ids, name)).source = Constant(ua.Variant(value, kind))

    def compute(name: str, value: Callable[[], Any], kind: Any = None) -> None:
        space.standard(getattr(Ids, name)).source = Computed(lambda: ua.Variant(value(), kind))

    def status() -> Any:
        return ua.ServerStatusDataType(started, datetime.now(UTC), ua.ServerState.Running, build)

    def service_level() -> int:
        running = any(feed.nodes.access.snapshot().alive for feed in model.feeds.values())
        return _HEALTHY if running else _NO_DATA

    kinds = ua.VariantType
    fix("Server_NamespaceArray", space.namespaces)
    fix("Server_ServerArray", space.namespaces[1:2])
    fix("Server_Auditing", False)
    compute("Server_ServiceLevel", service_level, kinds.Byte)
    compute("Server_ServerStatus", status)
    compute("Server_ServerStatus_CurrentTime", lambda: datetime.now(UTC))
    fix("Server_ServerStatus_StartTime", started)
    fix("Server_ServerStatus_State", ua.ServerState.Running)
    fix("Server_ServerStatus_SecondsTillShutdown", 0, kinds.UInt32)
    fix("Server_ServerStatus_ShutdownReason", ua.LocalizedText())
    fix("Server_ServerStatus_BuildInfo", build)
    for member in fields(build):
        fix(f"Server_ServerStatus_BuildInfo_{member.name}", getattr(build, member.name))
    for name, limit in _LIMITS.items():
        fix(f"Server_ServerCapabilities_{name}", limit, kinds.UInt32)
    fix("Server_ServerCapabilities_MaxBrowseContinuationPoints", limits.MAX_BROWSE_POINTS, kinds.UInt16)
    fix("Server_ServerCapabilities_MaxHistoryContinuationPoints", 0, kinds.UInt16)
    fix("Server_ServerCapabilities_LocaleIdArray", ["en"])
    fix("Server_ServerRedundancy_RedundancySupport", ua.RedundancySupport.None_)
    fix("Server_ServerDiagnostics_EnabledFlag", False)
    summary = "Server_ServerDiagnostics_ServerDiagnosticsSummary"
    compute(f"{summary}_CurrentSessionCount", lambda: len(sessions), kinds.UInt32)
    compute(f"{summary}_CurrentSubscriptionCount", lambda: len(subscriptions), kinds.UInt32)
    for name in ("AccessHistoryDataCapability", "AccessHistoryEventsCapability"):
        fix(f"HistoryServerCapabilities_{name}", space.standard(Ids.Server).historizing)
    for name in ("MaxReturnDataValues", "MaxReturnEventValues"):
        fix(f"HistoryServerCapabilities_{name}", limits.MAX_HISTORY_ENTRIES, kinds.UInt32)
