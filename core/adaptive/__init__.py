"""One store's demand that is not Poisson, on a grid of rates. In week w, product s sells on average

    γ[s, w] · factor[w] · lift (if promoted) · novelty (while young) · exposure

with negative binomial noise whose variance grows as a power of that mean. The rate γ starts from a
prior shaped like the rates of earlier products, and drifts. `model.fit_model` estimates all of this
from history, `learning.Knowledge` follows a season, and `policy.AdaptiveIndex` decides.

The service's adaptive model is the chain's, in `core._demand`. It builds on `history`, `traits` and `level`.
"""
