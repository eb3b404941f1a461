"""The papers' figures, tables and scores. resources/papers says which module makes what."""
