"""The workers that do queued jobs: their broker, supervisor, heartbeat and hourly upkeep."""
