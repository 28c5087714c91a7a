"""What circuits stand for: tidy formulas, polynomials, and elements of prime fields."""
