"""Short-time Fourier and synchrosqueezing transforms."""
