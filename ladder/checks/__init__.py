"""Names and types: from the syntax tree to the checked tree."""
