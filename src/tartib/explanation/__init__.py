"""Why a model chose an order: its decisions, their evidence, and words for its atoms."""
