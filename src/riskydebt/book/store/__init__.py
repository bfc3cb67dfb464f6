"""What a run keeps on disk: results, their manifest, and checkpoints."""
