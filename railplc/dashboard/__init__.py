"""The web page that every controller serves, and its JSON API."""
