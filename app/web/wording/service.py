"""Keys, jobs, lists and the database."""

from app.web.wording.filling import Entry

SENTENCES: dict[str, Entry] = {
    "cursor_invalid": "This list has no such page. Go back to its start.",
    "job_unknown": "There is no job {job_id}. Jobs are kept for {days:counted:day} after they end.",
    "key_missing": "This needs a key. Sign in.",
    "key_name_unknown": "No key is named {key!r}.",
    "key_needed_to_listen": "The service needs a key before other machines can reach it.",
    "local_only": "No API key exists yet, so this service answers only on its own machine, at localhost or "
    "127.0.0.1 and not through a proxy. Create a key with “{command}”.",
    "source_outdated": "The database to copy is from another version.",
}
