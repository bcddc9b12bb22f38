"""The ground service: opening a train by its running number, watching its camera, and driving it."""
