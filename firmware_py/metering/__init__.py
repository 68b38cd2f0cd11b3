"""From register readings to trusted millilitres and whole hours."""
