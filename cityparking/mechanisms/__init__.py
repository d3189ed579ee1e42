"""Rules that post prices: the contract, the catalogue, and one family a file."""
