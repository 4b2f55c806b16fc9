"""A slide: one HTML file with the verdict, the four panels and a slider, that needs no server."""
