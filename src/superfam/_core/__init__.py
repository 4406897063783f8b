"""The vocabulary that every stage shares: sequences, models, tables and settings."""
