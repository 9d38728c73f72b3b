"""Results as people read them: terminal, interactive screen, figures, HTML and exported files."""
