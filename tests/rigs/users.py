"""Users to log in as."""

from plc.scan.requests import Role
from railplc.security.users import UserStore

PASSWORD = "correct horse"


def add_users(state):
    """One for each role, named after it."""
    users = UserStore(state)
    for role in Role:
        users.add(role.name.lower(), PASSWORD, role)
    return users
