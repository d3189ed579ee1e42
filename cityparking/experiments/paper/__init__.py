"""The results of Meir, Chen and Feldman (2013), recomputed by running them."""
