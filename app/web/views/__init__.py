"""Stored facts and recommendations, gathered as a merchandiser looks at them."""
