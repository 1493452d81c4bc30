"""Pages, terminal text and exported files, made from results alone."""
