"""Who comes: modelled demand, and users' own drivers."""
