"""The codes of problems in diagrams, charts, IL and XML. A code keeps its meaning for good."""

from enum import StrEnum


class DiagramCode(StrEnum):
    MISDRAWN = "G001"
    BAD_WIRE = "G002"
    NEEDS_MEMORY = "G003"
    BAD_CHART = "G004"
    BAD_INSTRUCTION = "G005"

    NOT_XML = "X001"
    NOT_PLCOPEN = "X002"
    INCOMPLETE = "X003"
    UNSUPPORTED = "X004"

    DOUBLE_COIL = "W101"
    UNCONNECTED = "W102"
    UNREACHABLE_STEP = "W103"
    MAPPING_NOT_READ = "W104"
