"""Each screen's fields, and the tasks that its buttons start.

A task reads its fields, calls one action, and shows the answer in the words of `views/`.
"""
