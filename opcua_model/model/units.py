"""Engineering units, with their codes in UNECE Recommendation 20."""

from typing import Any

from asyncua import ua

_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
_UNITS = {
    "V": ("VLT", "volt"),
    "mV": ("2Z", "millivolt"),
    "kV": ("KVT", "kilovolt"),
    "A": ("AMP", "ampere"),
    "mA": ("4K", "milliampere"),
    "Ω": ("OHM", "ohm"),
    "W": ("WTT", "watt"),
    "kW": ("KWT", "kilowatt"),
    "kWh": ("KWH", "kilowatt hour"),
    "Hz": ("HTZ", "hertz"),
    "mm": ("MMT", "millimetre"),
    "m": ("MTR", "metre"),
    "km": ("KMT", "kilometre"),
    "m/s": ("MTS", "metre per second"),
    "km/h": ("KMH", "kilometre per hour"),
    "m/s²": ("MSK", "metre per second squared"),
    "ms": ("C26", "millisecond"),
    "s": ("SEC", "second"),
    "min": ("MIN", "minute"),
    "h": ("HUR", "hour"),
    "kg": ("KGM", "kilogram"),
    "t": ("TNE", "tonne"),
    "N": ("NEW", "newton"),
    "kN": ("B47", "kilonewton"),
    "Pa": ("PAL", "pascal"),
    "kPa": ("KPA", "kilopascal"),
    "bar": ("BAR", "bar"),
    "mbar": ("MBR", "millibar"),
    "°C": ("CEL", "degree Celsius"),
    "K": ("KEL", "kelvin"),
    "l": ("LTR", "litre"),
    "%": ("P1", "per cent"),
}
_SPELLINGS = {"ohm": "Ω", "degC": "°C", "m/s2": "m/s²", "m/s^2": "m/s²", "L": "l"}


def engineering_units(unit: str) -> Any:
    """Return a unit's EUInformation. One that has no code here keeps its text, with the id -1."""
    code, name = _UNITS.get(_SPELLINGS.get(unit, unit), ("", unit))
    unit_id = int.from_bytes(code.encode()) if code else -1
    return ua.EUInformation(_UNECE, unit_id, ua.LocalizedText(unit), ua.LocalizedText(name))
