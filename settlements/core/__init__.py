"""What every other room stands on: logins, approvals, years, the register and dual control.

It also holds the means by which the others declare their work: `commands`, `event_types` and
`jobs`, with the `refusals` that they raise.
"""
