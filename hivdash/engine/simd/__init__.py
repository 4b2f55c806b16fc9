"""A vector of paths as one number: the type, its functions, its storage and its random draws."""
