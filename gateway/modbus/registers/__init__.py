"""The register map: where the server shows each tag. Every address here is a promise, and never moves."""
