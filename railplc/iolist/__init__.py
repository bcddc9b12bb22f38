"""The I/O list: points as integrators write them, in the project file or in a sheet."""
