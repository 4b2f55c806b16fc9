"""Components, formatting and figures. Nothing here knows of requests or caches."""
