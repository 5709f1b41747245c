"""What may leave an archive, and in which form."""
