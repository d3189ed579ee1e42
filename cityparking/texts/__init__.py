"""The one grammar for durations, days, hours and money. A text is understood whole, or not at all."""
