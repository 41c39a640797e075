"""Closed forms and exact bounds that hold only under the paper's assumptions."""
