"""Users' sequences aligned to one model, in the usual file formats."""
