"""The network drawing: its layout, its data, its edits, and the browser's copy of the work."""
