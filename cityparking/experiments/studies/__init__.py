"""Cities × demand × mechanisms × seeds, as cells that are computed once and kept."""
