"""Mathematics 2023, 11(13), 2955: the data-driven SEAIUHR model."""
