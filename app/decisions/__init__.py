"""From beliefs to assortments: recommendations, previews and plans."""
