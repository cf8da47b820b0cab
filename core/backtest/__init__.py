"""Replay recorded sales under several policies.

Each policy is told only the sales of what it shelved, and only once their week is over, which is the
lead time after it chose. Demand is taken to be what was recorded, whatever else was on the shelf.
`splits.draw_case` sets up a season, `replay.replay` plays it, and `summary` compares many of them.
`_chain_replay` plays all of a chain's stores together, `_rivals` play beside it, and `_judging` says who won.
"""
