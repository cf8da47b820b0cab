"""The adaptive demand model: one model for a category across its stores.

In week w, store j sells of product s on average

    size[j] · taste[j, s] · rate[s, w] · age curve · week factor · lift (if promoted) · exposure

The chain's rate starts from what similar products sold (`priors`) and drifts (`rates`). Taste is the store's
own liking for the product (`taste`). `fit.fit_chain` estimates all that the year before a season can tell,
once for every store. `season` adds a group's sales of the season, `outlook.Outlook` gives one store
its Gamma beliefs, and `policy.ChainIndex` decides.
"""
