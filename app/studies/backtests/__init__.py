"""Replaying stored sales under several policies."""
