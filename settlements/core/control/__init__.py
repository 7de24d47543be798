"""Dual control: starting it, approving logins, and countersigning what needs two people."""
