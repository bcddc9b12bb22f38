import json

from railplc.project.schema import json_schema


def command() -> None:
    """Print the JSON Schema of railplc.toml, for editors."""
    print(json.dumps(json_schema(), indent=2))
