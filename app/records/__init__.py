"""The tables, and the plain records loaded from them."""
