"""The page that `odescope serve` opens: see docs/web.md.

The browser keeps the user's files and choices, and sends them with every question. `server` hands each question to
one of the processes of `pool`, where `worker` answers it through the Python interface.
"""
