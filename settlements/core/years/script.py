"""The mark of the events that a demo's script records. `verify` reads it too, without Django."""

# A script dates its events on whole seconds, as it has in every release. A clock hardly ever does.
SCRIPTED = ".000000Z"
