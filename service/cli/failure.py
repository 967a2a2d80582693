"""What ends a command with a message."""


class CommandError(Exception):
    """Printed without a traceback; the exit status is 1."""
