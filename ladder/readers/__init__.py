"""Every language, read into one syntax tree."""
