"""Every post of sales or products is an import, which can be listed and undone."""
