"""What every other room stands on: logins and roles, approvals, years and the register of parties.

It also holds the means by which the others declare their work: `commands`, `event_types` and
`jobs`, with the `refusals` that they raise.
"""
