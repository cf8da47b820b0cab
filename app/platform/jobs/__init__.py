"""Work that outlasts a request.

The `jobs` table holds what users see. DBOS, in the same database, hands each job to one worker, and
to another if that one dies.
"""
