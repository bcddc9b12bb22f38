"""The JSON API, one subject a module. docs/web-api.md describes it."""
