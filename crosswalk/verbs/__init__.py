"""What can be done with items. Each verb is a short list of stages."""
