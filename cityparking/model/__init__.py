"""The paper's objects, as arrays: structure, population, demand, outcome."""
