"""From a file as people save it to plain rows, or to a refusal that names the cause and the cure."""
