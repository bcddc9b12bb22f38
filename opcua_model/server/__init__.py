"""The services. asyncua gives the secure channel, the cryptography and the messages' encoding."""
