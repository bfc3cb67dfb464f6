"""The structural models, and the valuations they return."""
