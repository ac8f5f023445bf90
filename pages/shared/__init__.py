"""State, charts, the canvas, background jobs and widgets that several pages use."""
