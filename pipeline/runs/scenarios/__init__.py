"""Bills worked out with the real code on other inputs, and stored nowhere."""
