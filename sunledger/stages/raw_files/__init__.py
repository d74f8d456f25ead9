"""Archives the exports in a plant's folder and on its servers."""
