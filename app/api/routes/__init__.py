"""One module a resource. A route calls one service function, and holds no query or formula."""
