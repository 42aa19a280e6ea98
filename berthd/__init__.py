"""Berth allocation and quay-crane assignment, rescheduled live."""
