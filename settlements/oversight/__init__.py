"""Looking at the ledger: who may see what, what is due, what happened and why.

Here are permissions, the schedule, each person's agenda, the history, explanations, what-ifs,
monitoring, audits and exports. None of them appends an event, but for the administrator's
reminders.
"""
