"""API keys for tests."""

from app.platform.access.keys import create_key


def add_key(client, role="admin", stores=None, name=None):
    """The secret of a new key. From now on every request of `client` needs one."""
    with client.app.state.database.writing() as tx:
        secret = create_key(tx, name or " ".join([role, *(stores or ())]), role, stores)
    client.app.state.keyring.forget()
    return secret


def bearer(secret):
    return {"Authorization": f"Bearer {secret}"}
