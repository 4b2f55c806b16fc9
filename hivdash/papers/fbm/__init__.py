"""The draft on an AIDS death rate with long memory."""
