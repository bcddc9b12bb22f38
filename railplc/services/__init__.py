"""What runs beside the scan. Each module has a `serve(site)`, which the runtime gives a process."""
