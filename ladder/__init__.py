"""IEC 61131-3 source to native code."""
