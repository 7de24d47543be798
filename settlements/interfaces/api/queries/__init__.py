"""The routes that call queries, with a module for each heading of the API's reference."""
