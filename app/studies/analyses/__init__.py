"""What a shelf can earn: its bound, its simulations, and the Lagrangian policy that the bound gives."""
