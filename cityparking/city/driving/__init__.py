"""The driving network: its roads, the turns between them, and where cars pass each slot."""
