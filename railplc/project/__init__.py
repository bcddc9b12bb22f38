"""Projects: `railplc.toml`, the files that it names, and the controller that they describe."""
