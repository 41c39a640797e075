"""The local pages of `tcdesign serve`: forms over the same actions as the command line.

    server.py     Listens on loopback, until it is stopped.
    guard.py      Lets in only the requests that have the token, and come from these pages.
    routes.py     Turns requests into jobs, and jobs into pages.
    forms.py      A field is stated once, for its input, its argument and its flag.
    jobs.py       Runs a few jobs at a time, each with a private folder.
    uploads.py    Puts what a user sends into that folder.
    results.py    What a job leaves: a piece of a page, its command and its downloads.
    screens/      Each screen's fields, and the tasks that its buttons start.

Every form is posted, becomes a job, and is sent on to that job's own address. So a page can be
reloaded, or gone back to, and no address holds anything that was typed.
"""
