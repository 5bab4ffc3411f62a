"""Running what a plot, a report or the gallery needs, and handing the results to `gallery` to be drawn."""
