"""The one permission rule, which the portal, the API and every download go through."""
