"""A review of a past period: delays, the reaction to alarms, and risky commands."""
